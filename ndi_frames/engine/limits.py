"""Stopping a search before its result, or its working set, outgrows the machine."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import comb
from pathlib import Path

import numpy as np

from ..errors import TooManyItemsetsError
from .levels import Level

#: Itemsets per level that `itemsets_implied` looks at. The first ones have the rarest items.
SAMPLE = 4096
#: Where Linux states a container's memory, in either version of control groups.
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def memory_budget() -> float:
    """Return the bytes that levels may take: a third of what there is, as joining copies them."""
    if sys.platform == "win32":  # It refuses an allocation itself, and does not kill.
        return float("inf")
    import resource

    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    sizes.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(size for size in sizes if size > 0) / 3


@dataclass(frozen=True)
class Limit:
    """The most itemsets to find, and what to advise when there are more.

    ``already`` is the number of itemsets in the result that the search does not find itself.
    """

    max_itemsets: int | None = None
    advice: str = "Raise `min_support` or set `max_len`."
    already: int = 0

    def check(self, n_itemsets: int, nbytes: int = 0) -> None:
        if self.max_itemsets is not None and self.already + n_itemsets > self.max_itemsets:
            raise TooManyItemsetsError(
                f"There are more than {self.max_itemsets:,} itemsets. {self.advice}"
            )
        if nbytes > memory_budget():
            raise TooManyItemsetsError(
                f"The first {n_itemsets:,} itemsets take {nbytes / 2**30:.1f} GB to work with, "
                f"and more would not fit in memory. {self.advice}"
            )


def itemsets_implied(below: Level, level: Level, max_len: int | None) -> int:
    """Return a lower bound on the number of frequent itemsets, from the start of a level.

    If m items each extend an itemset without changing its count, then so does every set of them.
    """
    level = level[:SAMPLE]
    unchanged = level.count == below.count[level.parent]
    m = int(np.bincount(level.parent[unchanged]).max(initial=0))
    room = m if max_len is None else max_len - level.length + 1
    return sum(comb(m, size) for size in range(1, min(m, room, 64) + 1))
