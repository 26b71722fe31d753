"""The interface that threads and clusters share.

A job is a call `work(job, worker)`. For a cluster, `work` and `job` must be picklable.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from typing import TypeVar

from rmln_cli.parallel.blas import single_threaded

Job = TypeVar("Job")
Result = TypeVar("Result")
Progress = Callable[[float], None]
Item = TypeVar("Item")
POLL_SECONDS = 0.1


class Worker:
    """What a job runs on: it takes progress reports, and lends the pool's idle threads."""

    def __init__(self, pool: "Pool | None" = None) -> None:
        self._pool = pool
        self.fraction = 0.0
        self.stopped = False

    def report(self, fraction: float) -> None:
        """Note how far the job is. Raises once nobody waits for the result, so call it often."""
        if self.stopped:
            raise CancelledError
        self.fraction = fraction

    def parallel_for(self, task: Callable[[int], object], count: int) -> None:
        """Call `task(0)` to `task(count - 1)` in any order, here and on the pool's idle threads."""
        numbers = iter(range(count))

        def drain() -> None:
            for number in numbers:
                if self.stopped:
                    raise CancelledError
                task(number)

        pool = self._pool
        helpers = [pool.executor.submit(drain) for _ in range(min(pool.idle, count - 1))] if pool else []
        drain()
        for helper in helpers:
            if not helper.cancel():
                helper.result()

    def ahead(self, make: Callable[[], Item]) -> Callable[[], Item]:
        """Have an idle thread start on `make`. The function returned waits for it, or does it itself."""
        if self._pool is None or self._pool.idle < 1:
            return make
        helper = self._pool.executor.submit(make)
        return lambda: make() if helper.cancel() else helper.result()

    def in_order(self, make: Callable[[int], Item], use: Callable[[int, Item], object], count: int) -> None:
        """Call `use(index, make(index))` for each index in turn, while idle threads make those ahead."""
        made: dict[int, Item] = {}
        using, used = threading.Lock(), 0

        def use_ready() -> None:
            nonlocal used
            while used in made and using.acquire(blocking=False):
                try:
                    if used in made:
                        use(used, made.pop(used))
                        used += 1
                finally:
                    using.release()

        def task(index: int) -> None:
            made[index] = make(index)
            use_ready()

        self.parallel_for(task, count)
        use_ready()


class Pool:
    """Hands jobs to an executor, with a bounded number in flight. Several threads may share one."""

    remote = False

    def __init__(self, executor: Executor, size: int, in_flight: int) -> None:
        self.executor = executor
        self.size = size
        self._slots = threading.Semaphore(in_flight)
        self._running: set[Future] = set()

    @property
    def idle(self) -> int:
        return self.size - len(self._running)

    def run(
        self, work: Callable[[Job, Worker], Result], jobs: Sequence[Job], progress: Progress | None = None
    ) -> Iterator[tuple[Job, Result]]:
        """Yield each job with its result as it ends. `progress` is called on the caller's thread."""
        flying: dict[Future[Result], tuple[Job, Worker]] = {}
        started = ended = 0
        try:
            while ended < len(jobs):
                while started < len(jobs) and self._slots.acquire(timeout=0 if flying else POLL_SECONDS):
                    worker = Worker(self)
                    future = self._submit(work, jobs[started], worker)
                    self._running.add(future)
                    flying[future] = jobs[started], worker
                    started += 1
                for future in self._wait(flying):
                    job, _ = flying.pop(future)
                    self._release(future)
                    ended += 1
                    yield job, self._result(future)
                if progress:
                    progress((ended + sum(worker.fraction for _, worker in flying.values())) / len(jobs))
        finally:
            for future, (_, worker) in flying.items():
                worker.stopped = True
                future.cancel()
                self._release(future)

    def _release(self, future: Future) -> None:
        self._running.discard(future)
        self._slots.release()

    def _submit(self, work: Callable[[Job, Worker], Result], job: Job, worker: Worker) -> Future[Result]:
        return self.executor.submit(run_on_worker, work, job, worker)

    def _wait(self, futures: Iterable[Future[Result]]) -> set[Future[Result]]:
        return wait(list(futures), POLL_SECONDS, FIRST_COMPLETED).done

    def _result(self, future: Future[Result]) -> Result:
        return future.result()


class InlinePool(Pool):
    """Runs each job at once on the caller's thread, for a job that is made of jobs itself."""

    def __init__(self) -> None:
        super().__init__(Executor(), 1, 1)

    def run(
        self, work: Callable[[Job, Worker], Result], jobs: Sequence[Job], progress: Progress | None = None
    ) -> Iterator[tuple[Job, Result]]:
        return ((job, work(job, Worker())) for job in jobs)


def run_on_worker(work: Callable[[Job, Worker], Result], job: Job, worker: Worker) -> Result:
    with single_threaded():
        return work(job, worker)


def part(progress: Progress | None, start: float, end: float) -> Progress | None:
    """The callback for a stage that takes `progress` from `start` to `end`."""
    return progress and (lambda fraction: progress(start + (end - start) * fraction))
