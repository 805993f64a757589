"""Worker processes that end with their parent, and that tell a crash from a kill.

They are loky's, which neither forks nor imports the caller's main module again.
"""

import faulthandler
import gc
import multiprocessing
import os
import re
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from catalog.errors import WorkerError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

T = TypeVar("T")

_ENVIRONMENT = {
    # The workers are the parallelism.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    # glibc would return each freed array to the kernel, and fault the next one in page by page.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    # Tasks differ in size by gigabytes, which loky would take for a leak.
    "LOKY_MAX_MEMORY_LEAK_SIZE": str(2**60),
    # The working folder may be a stranger's, so no module comes from it.
    "PYTHONSAFEPATH": "1",
}

_in_a_worker = False


class CrashError(WorkerError):
    """The task brought two workers down in turn, by a crash or by overrunning a `deadline`."""


class WorkerPool(Executor):
    """`jobs` worker processes, which first import `modules`. Shutting down kills them.

    The death of one worker fails every unfinished task. Later tasks get new workers.
    A worker that crashes or hangs writes its traceback to the file `crash_log`.
    """

    def __init__(self, jobs: int, modules: Iterable[str] = (), crash_log: str = os.devnull) -> None:
        self.jobs = jobs
        # Only this process can write to the pipe, so the workers see it close when this one ends.
        self._pipe = multiprocessing.Pipe(duplex=False)
        self._setup = (self._pipe[0], list(modules), crash_log)
        self._start()

    def _start(self) -> None:
        from loky import ProcessPoolExecutor

        try:
            with _allowed_children():
                self._executor = ProcessPoolExecutor(
                    self.jobs, initializer=_set_up, initargs=self._setup, env=_ENVIRONMENT
                )
                self._executor.submit(int)  # the first task starts the workers
        except OSError as error:
            raise WorkerError(
                f"Cannot start a worker process: {error}. "
                "Check the limits on processes, open files and memory (ulimit -a)"
            ) from error

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T]
        try:
            future = self._executor.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self._executor.shutdown()
            self._start()
            future = self._executor.submit(fn, *args, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._executor.shutdown(kill_workers=True)
        for end in self._pipe:
            end.close()


@contextmanager
def _allowed_children() -> Iterator[None]:
    """Let a worker of the user's own pool start ours, which it cannot leave orphaned."""
    process = multiprocessing.current_process()
    was_daemon = process.daemon
    process.daemon = False
    try:
        yield
    finally:
        process.daemon = was_daemon


def _set_up(from_parent: "Connection", modules: list[str], crash_log: str) -> None:
    """Prepare a new worker."""
    global _in_a_worker
    _in_a_worker = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_end_with_parent, args=[from_parent], daemon=True).start()
    os.dup2(os.open(crash_log, os.O_WRONLY), sys.stderr.fileno())
    faulthandler.enable()
    gc.set_threshold(100_000)  # collecting throughout the imports would only slow them
    for module in modules:
        import_module(module)


def _end_with_parent(from_parent: "Connection") -> None:
    with suppress(EOFError, OSError):
        from_parent.recv()
    os._exit(0)


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """In a worker, end the process if the block computes for longer, even in compiled code.

    The clock is the processor's, so a job that is suspended or starved of cores loses no time.
    Windows has only the wall clock.
    """
    with ExitStack() as stack:
        if _in_a_worker and hasattr(signal, "setitimer"):
            signal.signal(signal.SIGVTALRM, signal.SIG_DFL)
            faulthandler.register(signal.SIGVTALRM, chain=True)
            stack.callback(faulthandler.unregister, signal.SIGVTALRM)
            signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
            stack.callback(signal.setitimer, signal.ITIMER_VIRTUAL, 0)
        elif _in_a_worker:
            faulthandler.dump_traceback_later(seconds, exit=True)
            stack.callback(faulthandler.cancel_dump_traceback_later)
        yield


def call_in_worker(call: Callable[[], T]) -> T:
    """Make a call that may crash or hang, and raise `CrashError` if it does so twice."""
    with WorkerPool(1) as pool, suppress(BrokenExecutor):
        return pool.submit(call).result()
    return call_again_alone(call)


def call_again_alone(call: Callable[[], T]) -> T:
    """Repeat a call whose pool broke, which may have been the machine's doing or another task's.

    A worker that is killed from outside leaves no traceback, and proves nothing about the call.
    """
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "crash.log")
        log.touch()
        try:
            with WorkerPool(1, crash_log=str(log)) as pool:
                return pool.submit(call).result()
        except BrokenExecutor as error:
            if b"(most recent call first)" in log.read_bytes():
                raise CrashError("A worker process crashed or hung") from error
            raise death_error(error, alone=True) from error


def death_error(error: BrokenExecutor, alone: bool) -> WorkerError:
    """Make the error for a worker that died in the middle of a task."""
    signals = re.findall(r"SIG[A-Z]+", str(error))
    if "SIGXCPU" in signals:
        return WorkerError(
            "A worker process reached the limit on CPU time (ulimit -t, or the batch system's). "
            "Raise it, and run the same command again"
        )
    how = f" ({signals[0]})" if signals else ""
    hint = "with more memory" if alone else "with fewer --jobs"
    return WorkerError(
        f"A worker process died{how}. Run the same command again, {hint} if memory ran out"
    )
