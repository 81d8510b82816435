"""Stopping a search before its result, or its working set, outgrows the machine."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..errors import TooManyItemsetsError

#: Address space that libraries and their threads take, which a `ulimit` counts though it is idle.
RESERVED_BYTES = 1 << 30
#: Where Linux states a container's memory, in either version of control groups.
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooManyForMemoryError(TooManyItemsetsError):
    """The limit that was met is the machine's, and not the user's."""


@cache
def memory_budget() -> float:
    """Return the bytes that levels may take: a third of what there is, as joining copies them."""
    if sys.platform == "win32":  # It refuses an allocation itself, and does not kill.
        return float("inf")
    import resource

    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for resource_limit in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        allowed = resource.getrlimit(resource_limit)[0]
        sizes.append(max(allowed - RESERVED_BYTES, allowed // 4))
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(size for size in sizes if size > 0) / 3


@dataclass(frozen=True)
class Limit:
    """The most itemsets to find, and what to advise when there are more.

    Attributes
    ----------
    max_itemsets : int or None
    advice : str
        The sentence that ends the error's message.
    already : int
        How many itemsets the result has besides those that the search finds.
    counts_whole_cubes : bool
        Whether all the itemsets in the cubes will be listed, and so count towards the limit. A
        search for cubes may then stop as soon as it knows that they are too many.
    """

    max_itemsets: int | None = None
    advice: str = "Raise `min_support` or set `max_len`."
    already: int = 0
    counts_whole_cubes: bool = False

    def check(self, n_itemsets: int, nbytes: int = 0) -> None:
        """Raise if ``n_itemsets`` are too many, or if the ``nbytes`` that they take do not fit."""
        if self.max_itemsets is not None and self.already + n_itemsets > self.max_itemsets:
            raise TooManyItemsetsError(
                f"There are more than {self.max_itemsets:,} itemsets. {self.advice}"
            )
        if nbytes > memory_budget():
            raise self.out_of_memory(n_itemsets, nbytes)

    def out_of_memory(self, n_itemsets: int, nbytes: int) -> TooManyForMemoryError:
        """Return the error for a search that has found this much and has no room for more."""
        return TooManyForMemoryError(
            f"The first {n_itemsets:,} itemsets take {nbytes / 2**30:.1f} GB to work with, and "
            f"more would not fit in memory. {self.advice}"
        )
