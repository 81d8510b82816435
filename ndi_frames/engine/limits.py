"""Stopping a search before its result, or its working set, outgrows the machine."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..errors import TooManyItemsetsError

#: Address space that libraries and their threads take, which a `ulimit` counts though it is idle.
RESERVED = 1 << 30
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
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        allowed = resource.getrlimit(kind)[0]
        sizes.append(max(allowed - RESERVED, allowed // 4))
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(size for size in sizes if size > 0) / 3


@dataclass(frozen=True)
class Limit:
    """The most itemsets to find, and what to advise when there are more.

    ``already`` is the number of itemsets in the result that the search does not find itself.
    ``is_on_all`` tells a search for cubes that all the itemsets in them will count.
    """

    max_itemsets: int | None = None
    advice: str = "Raise `min_support` or set `max_len`."
    already: int = 0
    is_on_all: bool = False

    def check(self, n_itemsets: int, nbytes: int = 0) -> None:
        if self.max_itemsets is not None and self.already + n_itemsets > self.max_itemsets:
            raise TooManyItemsetsError(
                f"There are more than {self.max_itemsets:,} itemsets. {self.advice}"
            )
        if nbytes > memory_budget():
            raise self.out_of_memory(n_itemsets, nbytes)

    def out_of_memory(self, n_itemsets: int, nbytes: int) -> TooManyForMemoryError:
        return TooManyForMemoryError(
            f"The first {n_itemsets:,} itemsets take {nbytes / 2**30:.1f} GB to work with, and "
            f"more would not fit in memory. {self.advice}"
        )
