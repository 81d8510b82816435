"""The threads and the working set that one call may use."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


class Workers:
    """A pool of ``n_jobs`` threads, which starts on first use. The inner loops release the GIL.

    ``low_memory`` and ``engine`` are as in `ndi`. Leaving a ``with`` block ends the threads.
    """

    def __init__(self, n_jobs: int = 1, low_memory: bool = False, engine: str = "auto") -> None:
        self.n_jobs = n_jobs
        self.low_memory = low_memory
        self.engine = engine
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def start(self, task: Callable[[], Result]) -> Callable[[], Result]:
        """Do a task beside the caller's work, and return the function that waits for its result."""
        if self.n_jobs > 1:
            return self._thread_pool().submit(task).result
        result = task()
        return lambda: result

    def _thread_pool(self) -> ThreadPoolExecutor:
        self._pool = self._pool or ThreadPoolExecutor(self.n_jobs)
        return self._pool

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], ahead: int = 4
    ) -> Iterator[Result]:
        """Yield results in order, at most ``ahead`` tasks per thread early, so none pile up."""
        if self.n_jobs == 1:
            yield from map(function, tasks)
            return
        pool = self._thread_pool()
        running: deque[Future[Result]] = deque()
        for task in tasks:
            running.append(pool.submit(function, task))
            if len(running) > ahead * self.n_jobs:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
