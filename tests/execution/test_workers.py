import ctypes
import os
import re

import psutil
import pytest

from catalog import Irrep
from catalog.execution.scheduling import Task, runner
from catalog.execution.workers import CrashError, WorkerPool, deadline
from tests.support import is_gone


def hang_in_compiled_code():
    with deadline(0.2):
        re.match("(a+)+$", "a" * 60 + "b")


def crash():
    ctypes.string_at(0)


def test_a_worker_is_replaced_after_a_hang_and_ends_with_the_pool():
    with WorkerPool(1) as pool:
        with pytest.raises(CrashError):
            pool.submit(hang_in_compiled_code).result()
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result()
        worker = psutil.Process(pool.submit(os.getpid).result())
    assert is_gone(worker)


def test_a_crash_on_untrusted_bytes_is_a_fault_of_that_file():
    with runner(1) as workers, workers.run_untrusted([Task([Irrep(1, 1)], crash)]) as results:
        assert list(results) == [(Irrep(1, 1), "it makes the HDF5 library crash or hang")]
