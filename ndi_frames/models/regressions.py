"""A recommender's weights, from the counts of pairs alone.

Each item is regressed, with a ridge penalty and an intercept, on the few items that tell most
about it, its *neighbours*. So two items that always come together do not both get the credit.
"""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ..engine.arrays import (
    Counts,
    Floats,
    Ints,
    index_type,
    offsets_of,
    run_offsets,
    stable_order,
    weighted_slices,
)
from ..engine.evidence import DataEvidence

#: The ridge penalty. It is like so many baskets in which the item meant nothing.
RIDGE = 30
#: A smaller weight than this moves no offer, and its rule is left out.
NEGLIGIBLE = 0.01
#: Where all items are rare, so are all scores. The limit is then half of the base score of the
#: item that has this rank, which is about the last in a list of offers.
TYPICAL_RANK = 10
#: Among this many of the commonest items, a pair that never occurs can give a rule too. For rarer
#: items that says little, and such pairs are far too many.
N_COMMONEST = 100
#: How many entries the matrices that are solved together may have: 64 MB.
BATCH_ENTRIES = 1 << 23


def pair_counts(data: DataEvidence) -> sparse.csr_array:
    """Return the count of each pair that occurs, in the row of its first item."""
    size = len(data.item_counts)
    dtype = np.min_scalar_type(-data.n_transactions - 1)  # the least signed type for any count
    lengths = np.zeros(size, np.int64)
    seconds, counts = [np.empty(0, np.int32)], [np.empty(0, dtype)]
    for first, second, count in data.counter.frequent_pairs(range(size), size, 1):
        lengths += np.bincount(first, minlength=size)
        seconds.append(second.astype(np.int32))
        counts.append(count.astype(dtype))
    offsets = offsets_of(lengths).astype(index_type(int(lengths.sum())))
    return sparse.csr_array(
        (np.concatenate(counts), np.concatenate(seconds), offsets), (size, size)
    )


def fit_item_regressions(
    pairs: sparse.csr_array, counts: Counts, n: int, per_item: int
) -> tuple[Ints, Ints, Counts, Floats]:
    """Return each rule's antecedent, consequent, count and weight.

    ``counts`` are those of the items, which are numbered from the rarest up, in ``n`` transactions.
    """
    min_weight = min(NEGLIGIBLE, counts[-TYPICAL_RANK:].min(initial=n) / n / 2)
    offsets, neighbours, together = _neighbours(pairs, counts, n, per_item, min_weight)
    sizes, weights = np.diff(offsets), np.zeros(len(neighbours))
    for groups in _batches(sizes, pairs.nnz):
        # For each group: where its items' neighbours are, with a row per item.
        places = [offsets[items, None] + np.arange(sizes[items[0]]) for items in groups]
        grams = _gram_matrices(pairs, [neighbours[at] for at in places])
        for items, at, gram in zip(groups, places, grams, strict=True):
            neighbour_counts = counts[neighbours[at]].astype(float)
            weights[at] = _ridge_weights(gram, neighbour_counts, together[at], counts[items], n)
    kept = np.abs(weights) >= min_weight
    targets = np.arange(len(sizes)).repeat(sizes)[kept]
    return neighbours[kept], targets, together[kept], weights[kept]


def _ridge_weights(
    gram: Floats, counts: Floats, together: Counts, target_counts: Counts, n: int
) -> Floats:
    """Solve the regressions of several targets at once. It overwrites ``gram``.

    The first axis of each array is the target. ``counts`` are those of its neighbours,
    ``together`` those of each with the target, and ``gram`` those of their pairs.
    """
    # Taking off the counts that chance would give centres the data, which fits the intercept.
    gram -= counts[:, :, None] * (counts[:, None, :] / n)
    diagonals = np.einsum("ijj->ij", gram)  # a view
    diagonals += counts + RIDGE
    covariance = together - counts * target_counts[:, None] / n
    weights: Any = np.linalg.solve(gram, covariance[..., None])
    return weights[..., 0]


def _neighbours(
    pairs: sparse.csr_array, counts: Counts, n: int, per_item: int, min_weight: float
) -> tuple[Counts, Ints, Counts]:
    """Return where each item's neighbours start, the neighbours, and their counts with the item.

    An item has up to ``per_item`` of them, in ascending order.
    """
    found = _possible_neighbours(pairs, counts, n, min_weight)
    target, other, both = found.take(stable_order(found[0]), axis=1)
    offsets = offsets_of(np.bincount(target, minlength=len(counts)))
    chosen = [np.empty(0, np.int64)]
    for item, (start, stop) in enumerate(pairwise(offsets.tolist())):
        rows = start + np.argsort(other[start:stop])
        if len(rows) > per_item:
            count = counts[other[rows]]
            # About how much each neighbour alone would lower the squared error.
            gain = (both[rows] - count * (counts[item] / n)) ** 2 / (count + RIDGE)
            rows = rows[np.sort(np.argsort(-gain, kind="stable")[:per_item])]
        chosen.append(rows)
    rows = np.concatenate(chosen)
    sizes = np.minimum(np.diff(offsets), per_item)
    return offsets_of(sizes), other[rows], both[rows].astype(np.int64)


def _possible_neighbours(
    pairs: sparse.csr_array, counts: Counts, n: int, min_weight: float
) -> Ints:
    """Find the pairs in which one item alone would get about ``min_weight`` for the other.

    The result has three rows: the target, the other item, and the count of the two.
    """
    parts = [np.empty((3, 0), np.int32)]
    for first, second, both in chain([_absent_common_pairs(pairs)], _pairs_in_chunks(pairs)):
        covariance = np.abs(both - counts[first] * (counts[second] / n))
        for target, other in ((first, second), (second, first)):
            kept = covariance >= min_weight * (counts[other] + RIDGE)
            parts.append(np.array([target[kept], other[kept], both[kept]], index_type(n)))
    return np.hstack(parts)


def _absent_common_pairs(pairs: sparse.csr_array) -> tuple[Ints, Ints, Ints]:
    """Return first item, second item and count of the commonest items' pairs that never occur."""
    start = max(0, pairs.shape[0] - N_COMMONEST)
    first, second = np.nonzero(np.triu(pairs[start:, start:].toarray() == 0, 1))
    return first + start, second + start, np.zeros_like(first)


def _pairs_in_chunks(pairs: sparse.csr_array) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield first item, second item and count. Chunks are small, as each needs several copies."""
    for chunk in weighted_slices(np.diff(pairs.indptr), BATCH_ENTRIES // 8):
        part = pairs[chunk].tocoo()
        yield part.row + chunk.start, part.col, part.data


def _batches(sizes: Ints, n_pairs: int) -> Iterator[list[Ints]]:
    """Yield batches of items, each in groups that have equally many neighbours.

    A batch grows with the number of pairs, since scipy looks entries up by bisection only if it
    is asked for a tenth as many as it holds.
    """
    order = np.flatnonzero(sizes)[stable_order(sizes[sizes > 0])]
    for chunk in weighted_slices(sizes[order] ** 2, max(BATCH_ENTRIES, n_pairs // 3)):
        yield np.split(order[chunk], run_offsets(sizes[order[chunk]])[1:-1])


def _gram_matrices(pairs: sparse.csr_array, groups: list[Ints]) -> Iterator[Floats]:
    """Yield for each group the counts of the pairs in each of its rows of ascending items.

    A group of shape (n_rows, width) gives (n_rows, width, width), with diagonals of 0. The pairs
    of all groups are looked up in one go: see `_batches`.
    """
    triangles = [np.triu_indices(group.shape[1], 1) for group in groups]

    def items_of_pairs(side: int) -> Ints:
        by_group = zip(groups, triangles, strict=True)
        return np.concatenate([group.take(at[side], axis=1).ravel() for group, at in by_group])

    first, second = items_of_pairs(0), items_of_pairs(1)
    found = pairs[first, second] if len(first) else first
    start = 0
    for group, (upper, lower) in zip(groups, triangles, strict=True):
        n_rows, width = group.shape
        stop = start + n_rows * len(upper)
        # Each row has the counts of its pairs, and then a 0 for the diagonal.
        values = np.hstack([found[start:stop].reshape(n_rows, -1), np.zeros((n_rows, 1))])
        places = np.full((width, width), len(upper))
        places[upper, lower] = places[lower, upper] = np.arange(len(upper))
        yield values.take(places, axis=1)
        start = stop
