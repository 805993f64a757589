"""Worker processes that end with their parent, and whose death is an error.

`multiprocessing` would either fork or import the caller's main module again, and its workers
outlive a parent that is killed. These are plain subprocesses that speak pickle over their pipes.
"""

import faulthandler
import gc
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any, TypeVar

from catalog.errors import CatalogError, WorkerError

T = TypeVar("T")

_START = """
import json, sys
sys.path[:] = json.loads(sys.argv[1])
from catalog.execution.workers import serve
serve(sys.argv[2:])
"""
_ENVIRONMENT = {
    # The workers are the parallelism.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    # glibc would return each freed array to the kernel, and fault the next one in page by page.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}
_ENDED_FROM_OUTSIDE = {
    -getattr(signal, name)
    for name in ("SIGKILL", "SIGTERM", "SIGINT", "SIGHUP")
    if hasattr(signal, name)
}

_serving = False


class CrashError(WorkerError):
    """The task itself brought its worker down, or overran a `deadline`."""


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8, "little"))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    header = pipe.read(8)
    message = pipe.read(size := int.from_bytes(header, "little"))
    if len(header) < 8 or len(message) < size:
        raise EOFError
    return message


def serve(modules: list[str]) -> None:
    """A worker's life: run each task from standard input, and stop at once when that closes."""
    global _serving
    _serving = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move aside, so that no library prints into one or, on Windows, blocks on the other.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(_receive(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(100_000)  # collecting throughout the imports would only slow them
    for module in modules:
        import_module(module)
    _send(replies, b"ready")
    reply: tuple[object, Exception | None]
    while True:
        try:
            reply = (pickle.loads(tasks.get())(), None)
        except Exception as error:  # noqa: BLE001 - the parent raises it again
            if not isinstance(error, CatalogError):
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            reply = (None, error)
        _send(replies, pickle.dumps(reply))


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """In a worker, end the process if the block takes longer, even inside compiled code."""
    if _serving:
        faulthandler.dump_traceback_later(seconds, exit=True)
    try:
        yield
    finally:
        if _serving:
            faulthandler.cancel_dump_traceback_later()


class _Worker:
    def __init__(self, *modules: str) -> None:
        self._ready = False
        try:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    _START,
                    json.dumps([str(p) for p in sys.path]),
                    *modules,
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | _ENVIRONMENT,
            )
        except OSError as error:
            raise WorkerError(f"Cannot start a worker process: {error}. Try --jobs 1") from error

    def call(self, task: bytes) -> bytes:
        tasks, replies = self._process.stdin, self._process.stdout
        assert tasks is not None and replies is not None
        try:
            if not self._ready:
                self._ready = bool(_receive(replies))
            _send(tasks, task)
            return _receive(replies)
        except (EOFError, OSError):
            status = self._process.wait()
        kind = CrashError if self._ready and status not in _ENDED_FROM_OUTSIDE else WorkerError
        cause = f"signal {-status}" if status < 0 else f"exit status {status}"
        raise kind(
            f"A worker process died ({cause}). Finished work is kept: run the same command again, "
            "with fewer --jobs if memory ran out"
        )

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with suppress(OSError), self._process:  # closes the pipes and reaps the process
            pass


class WorkerPool(Executor):
    """Up to `jobs` worker processes, started when needed. Shutting down kills them."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._threads = ThreadPoolExecutor(jobs)
        self._lock = threading.Lock()
        self._workers: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._closed = False

    def start(self, module: str, tasks: int) -> None:
        """Start workers for this many tasks now, and have them import the tasks' module."""
        for _ in range(min(self.jobs, tasks)):
            self._add_worker(module)

    def _add_worker(self, *modules: str) -> None:
        worker = _Worker(*modules)
        self._workers.append(worker)
        self._idle.append(worker)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._threads.submit(self._call, pickle.dumps(partial(fn, *args, **kwargs)))

    def _call(self, task: bytes) -> Any:
        with self._lock:
            if self._closed:
                raise WorkerError("The workers have been shut down")
            if not self._idle:
                self._add_worker()
            worker = self._idle.pop(0)
        result, error = pickle.loads(worker.call(task))
        self._idle.append(worker)
        if error is not None:
            raise error
        return result

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()
