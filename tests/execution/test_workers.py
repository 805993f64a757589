import faulthandler
import os
import re
import signal
import time
from concurrent.futures import BrokenExecutor
from pathlib import Path

import psutil
import pytest

from catalog import WorkerError
from catalog.execution.scheduling import Task, runner
from catalog.execution.workers import CrashError, WorkerPool, call_in_worker, deadline
from tests.support import is_gone, posix, python, wait_until


def hang_in_compiled_code():
    with deadline(0.2):
        re.match("(a+)+$", "a" * 60 + "b")


def hang_without_a_timer():
    """As on Windows."""
    vars(signal).pop("setitimer", None)
    hang_in_compiled_code()


def crash():
    faulthandler._sigsegv()


def crash_the_first_time():
    if not Path("crashed").exists():
        Path("crashed").touch()
        crash()
    return ["sound"]


def take_a_while():
    time.sleep(0.2)
    return ["sound"]


def be_killed():
    psutil.Process().kill()


def be_suspended():
    with deadline(0.2):
        os.kill(os.getpid(), signal.SIGSTOP)
        return sum(range(1000))


def use_up_a_cpu_limit():
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (1, resource.getrlimit(resource.RLIMIT_CPU)[1]))
    with deadline(60):
        re.match("(a+)+$", "a" * 60 + "b")


def isolated(call):
    with runner(1) as workers, workers.run_isolated([Task(["x"], call, 1, 1, "bad")]) as results:
        return dict(results)["x"]


def test_a_worker_is_replaced_after_a_hang_and_ends_with_the_pool():
    with WorkerPool(1) as pool:
        with pytest.raises(BrokenExecutor):
            pool.submit(hang_in_compiled_code).result()
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result()
        worker = psutil.Process(pool.submit(os.getpid).result())
    assert is_gone(worker)


def test_a_hang_is_a_fault_of_the_file_on_a_system_without_signals_too():
    assert isolated(hang_without_a_timer) == "bad"


def test_only_a_crash_that_repeats_is_a_fault_of_the_file():
    assert (isolated(crash), isolated(crash_the_first_time)) == ("bad", "sound")


@posix
def test_a_pause_longer_than_the_deadline_is_no_hang():
    with WorkerPool(1) as pool:
        worker = psutil.Process(pool.submit(os.getpid).result())
        result = pool.submit(be_suspended)
        wait_until(lambda: worker.status() == psutil.STATUS_STOPPED)
        time.sleep(0.6)
        worker.resume()
        assert result.result(timeout=30) == 499_500


@posix
def test_a_cpu_limit_is_named_and_no_file_is_blamed():
    with pytest.raises(WorkerError, match="limit on CPU time"):
        isolated(use_up_a_cpu_limit)


def test_a_hang_in_a_single_call_is_a_crash():
    with pytest.raises(CrashError):
        call_in_worker(hang_in_compiled_code)


def test_a_crash_is_not_blamed_on_the_tasks_that_shared_its_pool():
    calls = {"a": take_a_while, "b": crash, "c": take_a_while}
    tasks = [Task([name], call, 1, 1, "bad") for name, call in calls.items()]
    with runner(2) as workers, workers.run_isolated(tasks) as results:
        assert dict(results) == {"a": "sound", "b": "bad", "c": "sound"}


def test_a_worker_that_is_killed_blames_no_file():
    with pytest.raises(WorkerError, match=r"died.* with more memory"):
        isolated(be_killed)


def test_fewer_jobs_are_advised_where_there_are_several():
    tasks = [Task([name], be_killed, 1, 1) for name in "ab"]
    with (
        pytest.raises(WorkerError, match="fewer --jobs"),
        runner(2) as workers,
        workers.run(tasks, Path(), "") as results,
    ):
        list(results)


def test_a_worker_of_the_users_own_pool_can_have_workers(built):
    code = """
import functools, multiprocessing, sys, catalog
with multiprocessing.get_context("spawn").Pool(1) as pool:
    print(pool.apply(functools.partial(catalog.audit, sys.argv[1], jobs=2)).ok)
"""
    assert python(code, built).stdout == "True\n"
