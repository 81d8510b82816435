"""Projections that a block of transactions keeps from one level for the next.

A *projection* is the block cut down to the transactions that hold one item. All itemsets that start
with that item can be counted there.
"""

from typing import Generic, TypeVar

Value = TypeVar("Value")

#: A block may keep this many bytes, or twice as many as it takes itself.
ALLOWANCE = 4 << 20


class ProjectionCache(Generic[Value]):
    """Projections by their first item, up to a number of bytes.

    None is dropped to make room: an early one mostly serves the later levels too, as longer
    candidates need fewer items. Threads work on different first items, so they need no lock.
    """

    def __init__(self, block_bytes: int) -> None:
        self._room = max(ALLOWANCE, 2 * block_bytes)
        self._values: dict[int, Value] = {}

    def get(self, first: int) -> Value | None:
        return self._values.get(first)

    def keep_if_room(self, firsts: list[int], value: Value, nbytes: int) -> None:
        """Keep one projection for all these first items, unless its ``nbytes`` do not fit."""
        if nbytes <= self._room:
            self._room -= nbytes
            self._values.update(dict.fromkeys(firsts, value))
