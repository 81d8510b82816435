"""The threads and the working set that one call may use."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


class Workers:
    """A pool of ``n_jobs`` threads. numpy releases the GIL in the engine's inner loops.

    ``prepare`` is run once in each thread that will work, the caller's included.
    """

    def __init__(
        self, n_jobs: int = 1, low_memory: bool = False, prepare: Callable[[], None] = lambda: None
    ) -> None:
        prepare()
        self.n_jobs = n_jobs
        self.low_memory = low_memory
        self._pool = None
        if n_jobs > 1:
            self._pool = ThreadPoolExecutor(n_jobs, initializer=prepare)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], ahead: int = 4
    ) -> Iterator[Result]:
        """Yield results in order, at most ``ahead`` tasks per thread early, so none pile up."""
        if self._pool is None:
            yield from map(function, tasks)
            return
        running: deque[Future[Result]] = deque()
        for task in tasks:
            running.append(self._pool.submit(function, task))
            if len(running) > ahead * self.n_jobs:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
