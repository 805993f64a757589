"""Running tasks: in this process, in local workers, or on the caller's executor or cluster."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from catalog.errors import CatalogError, InputError, WorkerError
from catalog.execution import cluster, machine
from catalog.execution.progress import work
from catalog.execution.workers import CrashError, WorkerPool
from catalog.store.layout import Folder
from catalog.store.records import Outcome
from catalog.su3.irrep import Irrep
from catalog.su3.labels import whole

_BYTES_PER_STATE, _EXACT_BYTES_PER_STATE = 800, 6000  # at the peak of a task
_BYTES_PER_WORKER = 100 * 2**20
_WORTH_WORKERS = 200_000  # states of work; less is done before workers would have started
_SHARE_OF_MEMORY = 0.7
_REMOTE_WINDOW = 256
_BATCH_IRREPS, _BATCH_WORK = 8, 200_000


class Task(NamedTuple):
    irreps: Sequence[Irrep]
    call: Callable[[], Sequence[Outcome]]
    exact: bool = False  # the proof takes far more time and memory

    @property
    def memory(self) -> int:
        per_state = _EXACT_BYTES_PER_STATE if self.exact else _BYTES_PER_STATE
        return per_state * max(irrep.dim for irrep in self.irreps)


def batches(irreps: Iterable[Irrep]) -> list[list[Irrep]]:
    """A few irreps for each task, the largest first, so that the workers finish together."""
    result: list[list[Irrep]] = []
    for irrep in sorted(irreps, key=lambda irrep: (-irrep.dim, irrep)):
        if not result or len(result[-1]) == _BATCH_IRREPS or work(result[-1]) > _BATCH_WORK:
            result.append([])
        result[-1].append(irrep)
    return result


class _Room(NamedTuple):
    """How many tasks, and how many bytes of them, may be under way."""

    tasks: int
    memory: float


Results = Iterator[tuple[Irrep, Outcome]]


def _outcomes(task: Task, future: Future[Sequence[Outcome]], untrusted: bool) -> Sequence[Outcome]:
    try:
        return future.result()
    except CrashError:
        if untrusted:
            return ["it makes the HDF5 library crash or hang"] * len(task.irreps)
        raise
    except CatalogError:
        raise
    except Exception as error:  # whatever an executor makes of a lost worker
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, CancelledError):
            cause = "it was cancelled, as when a scheduler stops"
        raise WorkerError(
            f"The work on {task.irreps[0]} failed ({cause}). "
            "Finished work is kept: run the same command again"
        ) from error


def _completed(
    executor: Executor, tasks: Iterable[Task], room: Callable[[], _Room], untrusted: bool = False
) -> Results:
    """Each irrep's outcome as it arrives. One task may always run, however large."""
    running: dict[Future[Sequence[Outcome]], Task] = {}
    waiting = iter(tasks)
    task = next(waiting, None)
    try:
        while task is not None or running:
            free = room()
            while task is not None and len(running) < free.tasks:
                if running and sum(t.memory for t in (*running.values(), task)) > free.memory:
                    break
                try:
                    running[executor.submit(task.call)] = task
                except RuntimeError as error:
                    raise WorkerError(
                        f"The executor takes no work ({error}). Give a live one"
                    ) from error
                task = next(waiting, None)
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                finished = running.pop(future)
                yield from zip(finished.irreps, _outcomes(finished, future, untrusted), strict=True)
    finally:
        for future in running:
            future.cancel()


@dataclass
class Runner:
    """Where a command's tasks run."""

    jobs: int | None
    executor: Executor | None
    dask: cluster.Cluster | None
    _started: WorkerPool | None = None

    def expect(self, irreps: Collection[Irrep]) -> None:
        """Start the workers that these irreps will need, while the caller prepares."""
        if self._uses_workers(irreps):
            self._started = self._new_pool()
            self._started.start("catalog.pipeline.tasks", len(batches(irreps)))

    def close(self) -> None:
        if self._started is not None:
            self._started.shutdown()

    def run(self, tasks: list[Task], folder: Folder, witness: str) -> closing[Any]:
        """The outcomes of tasks on a catalog, where other machines must see the file `witness`."""
        return closing(self._run(tasks, folder, witness))

    def run_untrusted(self, tasks: Iterable[Task]) -> closing[Any]:
        """The outcomes of tasks that parse bytes of unknown origin, always in local workers."""
        return closing(self._run_locally(tasks, untrusted=True))

    def _run(self, tasks: list[Task], folder: Folder, witness: str) -> Results:
        if not tasks:
            return
        if self.executor is not None:
            site = cluster.Site.of(folder, witness)
            tasks = [task._replace(call=partial(site.run, task.call)) for task in tasks]
            if self.dask is None:
                fixed = _Room(_REMOTE_WINDOW, _SHARE_OF_MEMORY * machine.available_memory())
                yield from _completed(self.executor, tasks, lambda: fixed)
            else:
                self.dask.check_workers(site)
                capacity = self.dask.capacity
                yield from _completed(self.executor, tasks, lambda: _Room(*capacity()))
        elif (tasks[0].exact and self.jobs != 1) or self._uses_workers(
            [i for t in tasks for i in t.irreps]
        ):
            yield from self._run_locally(tasks, untrusted=False)
        else:
            for task in tasks:
                yield from zip(task.irreps, task.call(), strict=True)

    def _uses_workers(self, irreps: Collection[Irrep]) -> bool:
        if self.executor is not None or not irreps:
            return False
        return self.jobs > 1 if self.jobs else work(irreps) >= _WORTH_WORKERS

    def _new_pool(self) -> WorkerPool:
        affordable = max(1, machine.available_memory() // (3 * _BYTES_PER_WORKER))
        return WorkerPool(self.jobs or min(machine.usable_cores(), affordable))

    def _run_locally(self, tasks: Iterable[Task], untrusted: bool) -> Results:
        pool, self._started = self._started or self._new_pool(), None
        with pool:  # ends here, so that no worker still writes when the caller cleans up
            memory = _SHARE_OF_MEMORY * machine.available_memory() - pool.jobs * _BYTES_PER_WORKER
            yield from _completed(pool, tasks, lambda: _Room(4 * pool.jobs, memory), untrusted)


def _checked_jobs(jobs: object, executor: object, scheduler: str | None) -> int | None:
    """The number of jobs, if the three ways to choose workers do not contradict each other."""
    if sum(option is not None for option in (jobs, executor, scheduler)) > 1:
        raise InputError("jobs, scheduler and executor each choose the workers. Give one of them")
    if not (
        executor is None or isinstance(executor, Executor) or hasattr(executor, "get_executor")
    ):
        raise InputError(
            f"{executor!r} is no executor. Give a concurrent.futures one or a Dask client"
        )
    return None if jobs is None else whole(jobs, "jobs", minimum=1)


@contextmanager
def runner(jobs: object, executor: Any = None, scheduler: str | None = None) -> Iterator[Runner]:
    count = _checked_jobs(jobs, executor, scheduler)
    if scheduler is not None:
        with cluster.connected(scheduler) as client, runner(None, client) as remote:
            yield remote
    elif hasattr(executor, "get_executor"):
        # Not pure: equal arguments must not be answered from an earlier build's results.
        yield Runner(None, executor.get_executor(pure=False), cluster.Cluster(executor))
    else:
        with closing(Runner(count, executor, None)) as local:
            yield local
