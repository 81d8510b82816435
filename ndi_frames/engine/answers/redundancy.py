"""Redundant rules: those that are no more confident than one with a smaller antecedent."""

from collections.abc import Iterable, Iterator, Sequence
from math import comb

import numpy as np

from ..arrays import CHUNK, Counts, Flags, Floats, Ints, exact, gather, slices
from ..evidence import Evidence
from ..levels import Level, items_of
from ..search import Ascent, Search
from .splits import RuleConstraints, Splits

#: Smaller antecedents to compare with in one step. Each step costs about k * k numpy calls.
COMPARISONS = 8 * CHUNK
#: Stands for "no allowed split": more items than any itemset has.
IMPOSSIBLE = 100


def rule_levels(evidence: Evidence, search: Search, constraints: RuleConstraints) -> list[Level]:
    """Find the itemsets that non-redundant rules are made of, and few others.

    An antecedent that has the count of one of its subsets makes every rule redundant. So an
    itemset matters only if moving a few items to the consequent leaves a *free* one, and all
    its subsets then matter too.
    """
    ascent, most = Ascent(evidence, search), min(constraints.max_consequent_len, IMPOSSIBLE - 1)
    levels = ascent.levels
    moves: Ints = np.zeros(1, np.uint8)
    varying = evidence.item_counts < evidence.n_transactions
    if (constraints.in_antecedent & varying).any() and (constraints.in_consequent & varying).any():
        while ascent.add(map(ascent.with_zero_cells, ascent.frequent(moves <= most))):
            moves = _fewest_moves(levels, moves, constraints)
    return levels


def _fewest_moves(levels: Sequence[Level], below: Ints, constraints: RuleConstraints) -> Ints:
    """Return the shortest consequent that leaves each itemset of the last level a free rest."""
    fewest = np.zeros(len(levels[-1]), np.uint8)
    for chunk in slices(len(fewest), levels[-1].length):
        part = levels[-1][chunk]
        items, moves = items_of(levels, part), gather(below, part.subsets)
        free = (gather(levels[-2].count, part.subsets) > part.count).all(axis=0)
        stays = free & constraints.in_antecedent[items].all(axis=0)
        moves = np.where(constraints.in_consequent[items], moves + 1, IMPOSSIBLE).min(axis=0)
        fewest[chunk] = np.where(stays, 0, np.minimum(moves, IMPOSSIBLE))
    return fewest


def non_redundant(levels: Sequence[Level], splits: Splits) -> tuple[Splits, Floats]:
    """Keep the splits whose confidence beats that of every smaller antecedent, and say by what."""
    size, n = splits.length - splits.moved, int(levels[0].count[0])
    # Most fail beside an antecedent that is one item shorter, which is far cheaper to find out.
    for depth, width in ((1, size), (size, 2**size)):
        beats, gain = np.empty(len(splits), bool), np.empty(len(splits))
        for chunk in slices(len(splits), width, COMPARISONS):
            part = splits.take(chunk)
            smaller = smaller_rules(levels, part, depth)
            beats[chunk], gain[chunk] = improvement(*part.counts(levels)[:2], smaller, n)
        splits = splits.take(np.flatnonzero(beats))
    return splits, gain[beats]


def improvement(
    both: Counts, antecedent: Counts, smaller: Iterable[tuple[Counts, Counts]], n: int
) -> tuple[Flags, Floats]:
    """Return whether each rule is more confident than all its `smaller_rules`, and by how much.

    >>> improvement(np.array([3]), np.array([4]), [(np.array([[5]]), np.array([[10]]))], 10)
    (array([ True]), array([0.25]))
    """
    beats, best = np.ones(len(both), bool), np.zeros(len(both))
    for other_both, other_antecedent in smaller:
        beats &= (exact(both, n) * other_antecedent > exact(antecedent, n) * other_both).all(axis=0)
        best = np.maximum(best, (other_both / np.maximum(other_antecedent, 1)).max(axis=0))
    return beats, np.where(antecedent > 0, both / np.maximum(antecedent, 1) - best, np.nan)


def smaller_rules(
    levels: Sequence[Level], splits: Splits, depth: int
) -> Iterator[tuple[Counts, Counts]]:
    """Yield the counts of itemset and antecedent without 1, 2, ... ``depth`` antecedent items.

    Each has a row per choice of items, and a column per split.
    """
    length, size, _ = splits.lengths
    positions = splits.staying_positions()
    itemsets, antecedents = splits.itemset[None], splits.antecedent[None]
    for gone in range(depth):
        whole, left = levels[length - gone].subsets, levels[size - gone].subsets
        # As in `cells.subset_counts`: items go from the last to the first, so that the positions
        # still to go stay valid, and the choices that lie wholly above an item are the first rows.
        steps = [(item, comb(size - 1 - item, gone)) for item in range(size - 1 - gone, -1, -1)]
        itemsets = np.concatenate([whole[positions[i], itemsets[:rows]] for i, rows in steps])
        antecedents = np.concatenate([gather(left[i], antecedents[:rows]) for i, rows in steps])
        yield (
            gather(levels[length - gone - 1].count, itemsets),
            gather(levels[size - gone - 1].count, antecedents),
        )
