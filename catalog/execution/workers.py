"""Worker processes that end with their parent, and that tell a crash from a kill.

They are loky's, which neither forks nor imports the caller's main module again.
"""

import faulthandler
import gc
import io
import multiprocessing
import os
import re
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from multiprocessing import resource_tracker
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from catalog.caching import CACHE_LOCK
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
}
# For the workers, and also for the two processes that loky starts to clean up after a kill.
_ENVIRONMENT_OF_ALL = {
    "PYTHONSAFEPATH": "1",  # the working folder may be a stranger's, so no module comes from it
    "PYTHONWARNINGS": "ignore:resource_tracker",  # which would report that it has cleaned up
}

_crash_log: int | None = None  # in a worker, the file descriptor for its last traceback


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
            with _starting_processes():
                with _terminal_signals_blocked():
                    self._executor = ProcessPoolExecutor(
                        self.jobs, initializer=_set_up, initargs=self._setup, env=_ENVIRONMENT
                    )
                    if sys.platform != "win32":
                        resource_tracker.ensure_running()
                with _terminal_signals_blocked():  # again, since a tracker's start unblocks Ctrl-C
                    self._executor.submit(int)  # the first task starts the workers
        except OSError as error:
            raise WorkerError(
                f"Cannot start a worker process: {error}. "
                "Check the limits on processes, open files and memory (ulimit -a), and on Linux "
                "that /dev/shm is writable. With --jobs 1, build and verify need no worker"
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
def _starting_processes() -> Iterator[None]:
    """Put this process in the state in which loky can start others safely, for the block."""
    with CACHE_LOCK, ExitStack() as restore:  # so that no thread or fork keeps that state
        for name, value in _ENVIRONMENT_OF_ALL.items():
            if name in os.environ:
                restore.callback(os.environ.update, {name: os.environ[name]})
            else:
                restore.callback(os.environ.pop, name)
            os.environ[name] = value
        # A worker of the user's own pool is denied children, lest it orphan them. Ours end too.
        process = multiprocessing.current_process()
        restore.callback(setattr, process, "daemon", process.daemon)
        process.daemon = False
        # Without a console the streams are None, and loky flushes them.
        if sys.stdout is None:
            restore.enter_context(redirect_stdout(io.StringIO()))
        if sys.stderr is None:
            restore.enter_context(redirect_stderr(io.StringIO()))
        yield


@contextmanager
def _terminal_signals_blocked() -> Iterator[None]:
    """Keep Ctrl-C and a hang-up from the processes that the block starts. The parent ends them."""
    with ExitStack() as restore:
        if sys.platform != "win32":
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
            restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _set_up(from_parent: "Connection", modules: list[str], crash_log: str) -> None:
    """Prepare a new worker."""
    global _crash_log
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_end_with_parent, args=[from_parent], daemon=True).start()
    _crash_log = os.open(crash_log, os.O_WRONLY)
    faulthandler.enable(_crash_log)
    if sys.stderr is not None:
        os.dup2(_crash_log, sys.stderr.fileno())  # where a library prints as it crashes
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
        if _crash_log is not None and hasattr(signal, "setitimer"):
            signal.signal(signal.SIGVTALRM, signal.SIG_DFL)
            faulthandler.register(signal.SIGVTALRM, _crash_log, chain=True)
            stack.callback(faulthandler.unregister, signal.SIGVTALRM)
            signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
            stack.callback(signal.setitimer, signal.ITIMER_VIRTUAL, 0)
        elif _crash_log is not None:
            faulthandler.dump_traceback_later(seconds, file=_crash_log, exit=True)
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
