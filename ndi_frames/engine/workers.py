"""The threads and the working set that one call may use."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

from .arrays import keep_freed_memory

Task = TypeVar("Task")
Result = TypeVar("Result")


class Workers:
    """A pool of ``n_jobs`` threads. numpy releases the GIL in the engine's inner loops."""

    def __init__(self, n_jobs: int = 1, low_memory: bool = False) -> None:
        self.n_jobs = n_jobs
        self.low_memory = low_memory
        self._pool = None
        if n_jobs > 1:  # Each thread has a heap of its own.
            self._pool = ThreadPoolExecutor(n_jobs, initializer=keep_freed_memory)

    def __enter__(self) -> Self:
        keep_freed_memory()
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
