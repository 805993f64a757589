"""Workers on other machines: the same release, the same folder, and a scheduler that answers."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from catalog.errors import WorkerError, require, warn
from catalog.files import start_of
from catalog.version import __version__

T = TypeVar("T")

CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 60
# An adaptive cluster sizes itself by the work that its scheduler holds, so that must be plenty.
_QUEUED_TASKS = 4096
_SHARE_OF_MEMORY = 0.6  # above which Dask's workers begin to spill


class Capacity(NamedTuple):
    """How many tasks may be submitted, how many of them run at once, and in how many bytes."""

    tasks: int
    at_once: int
    memory: float


def _stamp(path: Path) -> tuple[int, int, bytes] | None:
    """Describe a file well enough to tell it from its namesake on another machine's disk."""
    try:
        status = path.stat()
        return status.st_size, int(status.st_mtime), start_of(path)
    except OSError:
        return None


def _other_release(worker: str, theirs: str | None, ours: str) -> WorkerError:
    has = f"su3-catalog {theirs}" if theirs else "no su3-catalog"
    return WorkerError(
        f"{worker} has {has}, but this is version {ours}. Install that on every node"
    )


@dataclass(frozen=True)
class Site:
    """What a worker must share with the caller. Each task checks it, as workers join late."""

    version: str
    folder: Path
    shared_file: str
    stamp: tuple[int, int, bytes] | None

    @classmethod
    def of(cls, folder: Path, shared_file: str) -> "Site":
        """Describe the caller's side. `shared_file` is in the folder, and does not change."""
        return cls(__version__, folder, shared_file, _stamp(folder / shared_file))

    def check(self) -> None:
        if self.version != __version__:
            raise _other_release("A worker", __version__, self.version)
        if _stamp(self.folder / self.shared_file) != self.stamp:
            raise WorkerError(
                f"A worker cannot see the folder {self.folder}. "
                "Put the catalog on a file system that every node has at that path"
            )

    def run(self, call: Callable[[], T]) -> T:
        self.check()
        return call()


@contextmanager
def _scheduler_errors() -> Iterator[None]:
    try:
        yield
    except WorkerError:
        raise
    except Exception as error:  # Dask has no common class for a lost connection
        raise WorkerError(
            f"The Dask cluster stopped answering ({type(error).__name__}: {error}). "
            "Start it and run the same command again"
        ) from error


def _memory_per_thread(worker: dict[str, Any]) -> float:
    limit = worker["memory_limit"] or math.inf
    return float(limit / worker["nthreads"])


class Cluster:
    """A Dask client's workers."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._capacity = Capacity(0, 0, 0)
        self._asked = -math.inf
        self._workerless_since: float | None = None
        self._warnings = 0

    def capacity(self) -> Capacity:
        """Ask the scheduler, at most once a second. With no worker, tasks are only queued."""
        now = time.monotonic()
        if now - self._asked < 1:
            return self._capacity
        with _scheduler_errors():
            threads = sum(self._client.nthreads().values())
            workers = self._client.scheduler_info().get("workers", {}).values()
            # Recent releases of Dask list a few workers only.
            per_thread = min(map(_memory_per_thread, workers), default=0)
        self._asked = now
        if threads:
            self._workerless_since = None
            memory = _SHARE_OF_MEMORY * per_thread * threads
            self._capacity = Capacity(max(_QUEUED_TASKS, 4 * threads), threads, memory)
        else:
            self._warn_each_minute(now)
            self._capacity = Capacity(_QUEUED_TASKS, 1, 0)
        return self._capacity

    def _warn_each_minute(self, now: float) -> None:
        """Warn, and wait on: a batch system's queue may take hours, or may hold no job at all."""
        if self._workerless_since is None:
            self._workerless_since = now
            self._warnings = 0
        waited = now - self._workerless_since
        if waited >= (self._warnings + 1) * WORKERLESS_SECONDS:
            self._warnings = int(waited // WORKERLESS_SECONDS)
            warn(
                f"The Dask scheduler has had no worker for {timedelta(seconds=round(waited))}. "
                "Still waiting. If no job is in the queue, start workers"
            )

    def check_workers(self, site: Site) -> None:
        def installed_version() -> str | None:
            # Nested, so that it is sent by value and runs where the package is absent.
            try:
                return str(__import__("catalog").__version__)
            except (ImportError, AttributeError):
                return None

        with _scheduler_errors():
            for address, version in self._client.run(installed_version).items():
                if version != site.version:
                    raise _other_release(f"The worker {address}", version, site.version)
            self._client.run(site.check)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    distributed = require("distributed", "cluster")
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkerError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Start one with 'dask scheduler', or check the address"
        ) from error
    with client:
        yield client
