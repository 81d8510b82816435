"""Splitting itemsets into an antecedent and a consequent, which is what association rules are."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Counts, Flags, Floats, Ints, gather, ranges, slices, weighted_slices
from ..levels import Level, items_of

#: A test on the supports of a rule's itemset, antecedent and consequent.
SplitTest = Callable[[Floats, Floats, Floats], Flags]


@dataclass(frozen=True)
class Splits:
    """Splits of itemsets of ``length`` whose consequents have ``moved`` items.

    Attributes
    ----------
    itemset, antecedent, consequent : (size,) integers
        Indices into the levels of those lengths.
    mask : (size,) int64
        A bit for each position in the itemset whose item is in the consequent.
    """

    length: int
    moved: int
    itemset: Ints
    antecedent: Ints
    consequent: Ints
    mask: Ints

    def __len__(self) -> int:
        return len(self.itemset)

    def take(self, rows: Ints | slice) -> "Splits":
        arrays = (self.itemset, self.antecedent, self.consequent, self.mask)
        return Splits(self.length, self.moved, *(array[rows] for array in arrays))

    @property
    def lengths(self) -> tuple[int, int, int]:
        """The lengths of the itemsets, the antecedents and the consequents."""
        return self.length, self.length - self.moved, self.moved

    def counts(self, levels: Sequence[Level]) -> tuple[Counts, Counts, Counts]:
        """Return the counts of the itemsets, the antecedents and the consequents."""
        whole, left, right = (levels[length].count for length in self.lengths)
        return whole[self.itemset], left[self.antecedent], right[self.consequent]

    def staying_positions(self) -> Ints:
        """Return where each antecedent's items stand in its itemset, with a column per split."""
        stays = (self.mask[:, None] >> np.arange(self.length)) & 1 == 0
        return stays.nonzero()[1].reshape(len(self), self.length - self.moved).T


@dataclass(frozen=True)
class RuleConstraints:
    """Which splits to find.

    Attributes
    ----------
    test : callable
        Flags the wanted splits, given the supports of itemset, antecedent and consequent.
    hereditary : bool
        Whether a split that fails the test also fails with any larger consequent.
    in_antecedent, in_consequent : (n_items,) bool
        The items that are allowed in an antecedent, and in a consequent.
    max_consequent_len : int
        The longest consequent.
    """

    test: SplitTest
    hereditary: bool
    in_antecedent: Flags
    in_consequent: Flags
    max_consequent_len: int


def splits_of(
    levels: Sequence[Level],
    supports: Sequence[Floats],
    constraints: RuleConstraints,
    start: int = 2,
) -> Iterator[Splits]:
    """Yield the wanted splits from a length on. Those of one itemset and size come in order."""
    for level in levels[start:]:
        for chunk in slices(len(level), level.length):
            yield from _Splitter(levels, supports, constraints, level.length, chunk).splits()


class _Splitter:
    """Moves items from antecedent to consequent one at a time, from left to right.

    It works on one ``chunk`` of the itemsets of one ``length``. As items move only in that order,
    each split is reached once.
    """

    def __init__(
        self,
        levels: Sequence[Level],
        supports: Sequence[Floats],
        constraints: RuleConstraints,
        length: int,
        chunk: slice,
    ) -> None:
        self._levels = levels
        self._supports = supports
        self._constraints = constraints
        self._chunk = chunk
        self._items = items_of(levels, levels[length][chunk])
        # For each position and itemset: the first position from there whose item may not stay.
        self._must_move = _next_false(constraints.in_antecedent[self._items])
        self._max_consequent_len = min(constraints.max_consequent_len, length - 1)

    def splits(self) -> Iterator[Splits]:
        """Yield the wanted splits of the chunk."""
        may_stay = self._constraints.in_antecedent[self._items]
        may_move = self._constraints.in_consequent[self._items]
        possible = (may_stay | may_move).all(axis=0) & may_move.any(axis=0)
        possible &= (~may_stay).sum(axis=0) <= self._max_consequent_len
        rows = np.flatnonzero(possible) + self._chunk.start
        zeros = np.zeros(len(rows), np.int64)
        unsplit = Splits(len(self._items), 0, rows, antecedent=rows, consequent=zeros, mask=zeros)
        return self._grow(unsplit, start=zeros)

    def _grow(self, splits: Splits, start: Ints) -> Iterator[Splits]:
        """Yield the wanted splits that move one or more further items, from ``start`` on."""
        if splits.moved == self._max_consequent_len:
            return
        # The next item to move cannot lie beyond one that must move, which would be left behind.
        stop = self._must_move[start, splits.itemset - self._chunk.start] + 1
        choices = np.minimum(stop, splits.length) - start
        for part in weighted_slices(choices):
            owner, choice = ranges(start[part], choices[part])
            grown, position = self._move(splits.take(part).take(owner), choice)
            passed = self._constraints.test(
                gather(self._supports[grown.length], grown.itemset),
                gather(self._supports[grown.length - grown.moved], grown.antecedent),
                gather(self._supports[grown.moved], grown.consequent),
            )
            next_to_move = self._must_move[position + 1, grown.itemset - self._chunk.start]
            yield grown.take(np.flatnonzero(passed & (next_to_move == grown.length)))
            alive = np.flatnonzero(passed | (not self._constraints.hereditary))
            yield from self._grow(grown.take(alive), position[alive] + 1)

    def _move(self, splits: Splits, position: Ints) -> tuple[Splits, Ints]:
        """Move the item at each ``position`` of the itemset, where that is allowed."""
        item = self._items[position, splits.itemset - self._chunk.start]
        if not self._constraints.in_consequent.all():
            allowed = np.flatnonzero(self._constraints.in_consequent[item])
            splits, position, item = splits.take(allowed), position[allowed], item[allowed]
        length, moved = splits.length, splits.moved
        # All items moved so far stood to the left of this one.
        antecedent = self._levels[length - moved].subsets[position - moved, splits.antecedent]
        consequent = self._levels[moved + 1].find(splits.consequent, item) if moved else item
        mask = splits.mask | 1 << position
        return Splits(length, moved + 1, splits.itemset, antecedent, consequent, mask), position


def _next_false(flags: Flags) -> Ints:
    """Return, for each row of a column, the first row from there on that is False.

    Where there is none it is ``len(flags)``, as it is in one more row at the end.

    >>> _next_false(np.array([[True], [False], [True]])).ravel().tolist()
    [1, 1, 3, 3]
    """
    n_rows, n_columns = flags.shape
    rows = np.where(flags, n_rows, np.arange(n_rows)[:, None])
    rows = np.vstack([rows, np.full(n_columns, n_rows)])
    return np.minimum.accumulate(rows[::-1])[::-1]
