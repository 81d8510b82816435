"""Searching for the itemsets that rules are made of, and for few others."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import gammaln

from ..arrays import Flags, Ints, gather, slices
from ..evidence import Evidence
from ..levels import Level, items_of
from ..search import LevelwiseSearch, Search
from .splits import RuleConstraints

#: Stands for "no allowed split": more items than any itemset has.
NO_SPLIT = 100
#: A critical value of 0 has no logarithm, and is taken as this.
LEAST_CRITICAL = 1e-300
#: Slack in the logarithm of a p-value, so that rounding never rules out an itemset.
LOG_SLACK = 1e-3


class RuleItemsets:
    """The levels of the itemsets that a non-redundant rule needs.

    An antecedent that has the count of one of its subsets makes every rule redundant. So an
    itemset matters only if moving a few items to the consequent leaves a *free* one, and all
    its subsets then matter too.

    Parameters
    ----------
    apart : (n_pairs, 2) integers
        Items that no itemset may hold together.
    longest
        Where to stop. None is the search's own ``max_len``.

    Attributes
    ----------
    levels : list of Level
        From length 0 on.
    """

    def __init__(
        self,
        evidence: Evidence,
        search: Search,
        constraints: RuleConstraints,
        apart: Ints | None = None,
        longest: int | None = None,
    ) -> None:
        levelwise = LevelwiseSearch(evidence, search)
        self._levelwise = levelwise
        self.levels = levelwise.levels
        if apart is None:
            apart = np.empty((0, 2), np.int64)
        self._apart = np.sort(apart) @ [1 << 32, 1]  # Each is first << 32 | second.

        # `_matters` flags the last level. The empty set matters if each side can have an item that
        # some transaction lacks.
        varying = evidence.item_counts < evidence.n_transactions
        sides = (constraints.in_antecedent, constraints.in_consequent)
        self._matters = np.array([all((side & varying).any() for side in sides)])
        moves: Ints = np.zeros(1, np.uint8)
        while len(self.levels) - 1 != longest:
            batches = map(levelwise.with_empty_regions, self._extensions(self._matters))
            if not levelwise.add(batches):
                self._matters[:] = False
                break
            moves = _fewest_moves(self.levels, moves, constraints)
            self._matters = moves <= min(constraints.max_consequent_len, NO_SPLIT - 1)

    def one_longer(self, critical: float) -> Iterator[Level]:
        """Yield the next level in batches, rarest first item first, and keep none of it.

        It lacks itemsets whose rules, with one consequent, cannot have so low a p-value.
        """
        return self._extensions(self._matters & _could_reach(self.levels, critical))

    def _extensions(self, extendable: Flags) -> Iterator[Level]:
        """Yield the frequent extensions in batches, without the pairs that are to stay apart."""
        for batch in self._levelwise.frequent_extensions(extendable):
            if batch.length == 2 and len(self._apart):
                pairs = batch.parent.astype(np.int64) << 32 | batch.item
                batch = batch.where(~np.isin(pairs, self._apart))
            if len(batch):
                yield batch


def _fewest_moves(levels: Sequence[Level], below: Ints, constraints: RuleConstraints) -> Ints:
    """Return how many items each itemset of the last level must move to leave a free antecedent.

    ``below`` is the same for the level before. `NO_SPLIT` says that the constraints allow no way.
    """
    fewest = np.zeros(len(levels[-1]), np.uint8)
    for chunk in slices(len(fewest), levels[-1].length):
        part = levels[-1][chunk]
        items, moves = items_of(levels, part), gather(below, part.subsets)
        free = (gather(levels[-2].count, part.subsets) > part.count).all(axis=0)
        stays = free & constraints.in_antecedent[items].all(axis=0)
        # Otherwise one item moves, and then those that the subset without it has to move.
        moves = np.where(constraints.in_consequent[items], moves + 1, NO_SPLIT).min(axis=0)
        fewest[chunk] = np.where(stays, 0, np.minimum(moves, NO_SPLIT))
    return fewest


def _could_reach(levels: Sequence[Level], critical: float) -> Flags:
    """Flag the last itemsets that could be a margin of a table with so low a p-value.

    Each subset of a rule, one item short, is a margin of one of its tests, among the holders of a
    subset of its own. With c of N, no table is rarer than 1 / comb(N, c).
    """
    level = levels[-1]
    flags = np.ones(len(level), bool)
    if not level.length:
        return flags
    needed = -np.log(max(critical, LEAST_CRITICAL)) - LOG_SLACK
    for chunk in slices(len(level), level.length):
        count = level.count[chunk]
        total = gather(levels[-2].count, level.subsets[:, chunk]).max(axis=0)
        log_comb = gammaln(total + 1) - gammaln(count + 1) - gammaln(total - count + 1)
        flags[chunk] = log_comb >= needed
    return flags
