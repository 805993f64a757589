"""Scheduling tasks within the cores and memory that this process may use.

Tasks run in this process, in local workers, or on the caller's executor or cluster.
"""

from bisect import insort
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from heapq import nlargest
from itertools import chain, islice
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from catalog.errors import CatalogError, InputError, WorkerError
from catalog.execution import cluster
from catalog.execution.cluster import Capacity
from catalog.execution.machine import available_memory, usable_cores
from catalog.execution.workers import CrashError, WorkerPool, call_again_alone, death_error

_BYTES_PER_WORKER = 100 * 2**20
_WORTH_WORKERS = 800_000  # less work is done before workers would have started
_SHARE_OF_MEMORY = 0.7
_REMOTE_WINDOW = 256


class Task(NamedTuple):
    """`call` gives a result for each of `items`, in about `work` µs and `memory` bytes.

    `if_it_crashes` is the result of each item if the call brings its worker down.
    """

    items: Sequence[Any]
    call: Callable[[], Sequence[Any]]
    work: int
    memory: int
    if_it_crashes: str | None = None


Results = Generator[tuple[Any, Any], None, None]


def _results(task: Task, future: Future[Sequence[Any]], executor: Executor) -> Sequence[Any]:
    try:
        return future.result()
    except (CatalogError, MemoryError):
        raise
    except Exception as error:  # whatever an executor makes of a lost worker
        if isinstance(error, BrokenExecutor) and isinstance(executor, WorkerPool):
            if task.if_it_crashes is None:
                raise death_error(error, alone=executor.jobs == 1) from error
            return _results_alone(task)
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, CancelledError):
            cause = "it was cancelled, as when a scheduler stops"
        raise WorkerError(
            f"The work on {task.items[0]} failed ({cause}). Run the same command again"
        ) from error


def _results_alone(task: Task) -> Sequence[Any]:
    try:
        return call_again_alone(task.call)
    except CrashError:
        return [task.if_it_crashes] * len(task.items)


def _fits(task: Task, submitted: list[int], capacity: Capacity) -> bool:
    """Whether the largest tasks could run together. One may always run, however large.

    `submitted` has the memory of each task that is queued or running, in rising order.
    """
    largest_so_far = submitted[-capacity.at_once :]
    largest = nlargest(capacity.at_once, [*largest_so_far, task.memory])
    fits_in_memory = len(largest) == 1 or sum(largest) <= capacity.memory
    return fits_in_memory and len(submitted) < capacity.tasks


def _results_as_completed(
    executor: Executor, tasks: Iterable[Task], capacity: Callable[[], Capacity]
) -> Results:
    """Submit tasks as the capacity allows, and yield each item with its result."""
    running: dict[Future[Sequence[Any]], Task] = {}
    finished: SimpleQueue[Future[Sequence[Any]]] = SimpleQueue()
    sizes: list[int] = []  # of the running tasks, rising
    waiting = iter(tasks)
    task = next(waiting, None)
    try:
        while task is not None or running:
            free = capacity()
            while task is not None and _fits(task, sizes, free):
                try:
                    future = executor.submit(task.call)
                except WorkerError:
                    raise
                except RuntimeError as error:
                    raise WorkerError(
                        f"The executor takes no work ({error}). Give a live one"
                    ) from error
                running[future] = task
                insort(sizes, task.memory)
                future.add_done_callback(finished.put)
                task = next(waiting, None)
            with suppress(Empty):
                future = finished.get(timeout=1)
                done = running.pop(future)
                sizes.remove(done.memory)
                yield from zip(done.items, _results(done, future, executor), strict=True)
    finally:
        if not isinstance(executor, WorkerPool):  # whose shutdown ends them
            for future in running:
                future.cancel()


@dataclass
class Runner:
    """Where a command's tasks run."""

    jobs: int | None
    executor: Executor | None
    dask: cluster.Cluster | None
    _started: WorkerPool | None = None

    def expect(self, tasks: list[Task], modules: Iterable[str]) -> None:
        """Start the workers that such tasks will need, while the caller prepares."""
        if self._uses_workers(tasks):
            self._started = self._new_pool(len(tasks), modules)

    def close(self) -> None:
        if self._started is not None:
            self._started.shutdown()

    def run(self, tasks: list[Task], folder: Path, shared_file: str) -> closing[Results]:
        """Run tasks on a folder. Workers on other machines must see `shared_file` in it."""
        return closing(self._run(tasks, folder, shared_file))

    def run_isolated(self, tasks: Iterable[Task]) -> closing[Results]:
        """Run tasks that may crash, always in local workers."""
        return closing(self._run_locally(tasks))

    def _run(self, tasks: list[Task], folder: Path, shared_file: str) -> Results:
        if tasks and self.executor is not None:
            site = cluster.Site.of(folder, shared_file)
            tasks = [task._replace(call=partial(site.run, task.call)) for task in tasks]
            if self.dask is None:
                memory = _SHARE_OF_MEMORY * available_memory()
                fixed = Capacity(_REMOTE_WINDOW, _REMOTE_WINDOW, memory)
                yield from _results_as_completed(self.executor, tasks, lambda: fixed)
            else:
                self.dask.check_workers(site)
                yield from _results_as_completed(self.executor, tasks, self.dask.capacity)
        elif self._uses_workers(tasks):
            yield from self._run_locally(tasks)
        else:
            for task in tasks:
                yield from zip(task.items, task.call(), strict=True)

    def _uses_workers(self, tasks: list[Task]) -> bool:
        if self.executor is not None or not tasks:
            return False
        if self.jobs is not None:
            return self.jobs > 1
        may_crash = any(task.if_it_crashes for task in tasks)
        return may_crash or sum(task.work for task in tasks) >= _WORTH_WORKERS

    def _new_pool(self, tasks: int, modules: Iterable[str] = ()) -> WorkerPool:
        affordable = max(1, available_memory() // (3 * _BYTES_PER_WORKER))
        return WorkerPool(min(self.jobs or min(usable_cores(), affordable), tasks), modules)

    def _run_locally(self, tasks: Iterable[Task]) -> Results:
        # Tasks may hold a file's bytes, so only those that could start at once are made ahead.
        later = iter(tasks)
        first = list(islice(later, self.jobs or usable_cores()))
        if not first:
            return
        tasks = chain(first, later)
        pool = self._started or self._new_pool(len(first))
        self._started = None
        with pool:  # ends here, so that no worker still writes when the caller cleans up
            memory = _SHARE_OF_MEMORY * available_memory() - pool.jobs * _BYTES_PER_WORKER
            yield from _results_as_completed(
                pool, tasks, lambda: Capacity(4 * pool.jobs, pool.jobs, memory)
            )


@contextmanager
def runner(
    jobs: int | None, executor: Any = None, scheduler: str | None = None
) -> Iterator[Runner]:
    """Choose the workers by a public function's arguments, and stop them after the block."""
    if sum(option is not None for option in (jobs, executor, scheduler)) > 1:
        raise InputError("jobs, scheduler and executor each choose the workers. Give one of them")
    if scheduler is not None:
        with cluster.connected(scheduler) as client, runner(None, client) as remote:
            yield remote
    elif hasattr(executor, "get_executor"):
        # Not pure: equal arguments must not be answered from an earlier build's results.
        yield Runner(None, executor.get_executor(pure=False), cluster.Cluster(executor))
    elif executor is None or isinstance(executor, Executor):
        with closing(Runner(jobs, executor, None)) as local:
            yield local
    else:
        raise InputError(
            f"{executor!r} is no executor. Give a concurrent.futures one or a Dask client"
        )
