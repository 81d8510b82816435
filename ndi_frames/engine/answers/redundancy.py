"""Redundant rules: those that are no more confident than one with a smaller antecedent."""

from collections.abc import Iterable, Iterator, Sequence
from math import comb

import numpy as np

from ..arrays import CHUNK, Counts, Flags, Floats, gather, slices, widen_for_products
from ..levels import Level
from .splits import Splits

#: Smaller antecedents to compare with in one step. Each step costs about k * k numpy calls.
COMPARISONS = 8 * CHUNK


def non_redundant(levels: Sequence[Level], splits: Splits) -> tuple[Splits, Floats]:
    """Keep the splits whose confidence beats that of every smaller antecedent, with the margins."""
    size = splits.length - splits.moved  # of the antecedent
    n = int(levels[0].count[0])
    # Most fail beside an antecedent that is one item shorter, which is far cheaper to find out.
    for depth, n_smaller in ((1, size), (size, 2**size)):
        beats, gain = np.empty(len(splits), bool), np.empty(len(splits))
        for chunk in slices(len(splits), n_smaller, COMPARISONS):
            part = splits.take(chunk)
            smaller = smaller_rules(levels, part, depth)
            both, antecedent, _ = part.counts(levels)
            beats[chunk], gain[chunk] = improvement(both, antecedent, smaller, n)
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
        # Products of counts compare two confidences exactly, where floats could hide a tie.
        beats &= (
            widen_for_products(both, n) * other_antecedent
            > widen_for_products(antecedent, n) * other_both
        ).all(axis=0)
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
    for n_dropped in range(depth):
        whole, left = levels[length - n_dropped].subsets, levels[size - n_dropped].subsets
        # As in `regions.subset_counts`: items go from the last to the first, so that the positions
        # still to go stay valid, and the choices that lie wholly above an item are the first rows.
        steps = [
            (item, comb(size - 1 - item, n_dropped)) for item in range(size - 1 - n_dropped, -1, -1)
        ]
        itemsets = np.concatenate([whole[positions[i], itemsets[:rows]] for i, rows in steps])
        antecedents = np.concatenate([gather(left[i], antecedents[:rows]) for i, rows in steps])
        yield (
            gather(levels[length - n_dropped - 1].count, itemsets),
            gather(levels[size - n_dropped - 1].count, antecedents),
        )
