"""A recommender's weights, from the counts of pairs alone.

Each item is regressed, with a ridge penalty and an intercept, on the few items that tell most
about it. So two items that always come together do not both get the credit.
"""

from collections.abc import Iterator
from itertools import chain, pairwise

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
#: A smaller weight than this, or than half of the tenth commonest item's share, moves no offer.
NEGLIGIBLE = 0.01
#: Among so many of the commonest items, never being together is telling too.
N_COMMONEST = 100
#: Cells of the regressions that are solved together: 64 MB.
BATCH_ENTRIES = 1 << 23


def pair_counts(data: DataEvidence) -> sparse.csr_array:
    """Return the count of each pair that occurs, in the row of its first item."""
    size, kind = len(data.item_counts), np.min_scalar_type(-data.n_transactions - 1)
    lengths, seconds, counts = (
        np.zeros(size, np.int64),
        [np.empty(0, np.int32)],
        [np.empty(0, kind)],
    )
    for first, second, count in data.counter.frequent_pairs(range(size), size, 1):
        lengths += np.bincount(first, minlength=size)
        seconds.append(second.astype(np.int32))
        counts.append(count.astype(kind))
    offsets = offsets_of(lengths).astype(index_type(int(lengths.sum())))
    return sparse.csr_array(
        (np.concatenate(counts), np.concatenate(seconds), offsets), (size, size)
    )


def fit_item_regressions(
    pairs: sparse.csr_array, counts: Counts, n: int, per_item: int
) -> tuple[Ints, Ints, Counts, Floats]:
    """Return each rule's antecedent, consequent, count and weight. Items ascend in count."""
    least = min(NEGLIGIBLE, counts[-10:].min(initial=n) / n / 2)
    offsets, neighbours, together = _neighbours(pairs, counts, n, per_item, least)
    sizes, weights = np.diff(offsets), np.zeros(len(neighbours))
    for targets in _batches(sizes, pairs.nnz):
        places = [offsets[x, None] + np.arange(sizes[x[0]]) for x in targets]
        for own, at, gram in zip(
            targets, places, _gram_matrices(pairs, [neighbours[x] for x in places]), strict=True
        ):
            count = counts[neighbours[at]].astype(float)
            gram -= count[:, :, None] * (count[:, None, :] / n)
            np.einsum("ijj->ij", gram)[:] += count + RIDGE
            covariance = together[at] - count * counts[own, None] / n
            weights[at] = np.linalg.solve(gram, covariance[..., None])[..., 0]
    kept = np.abs(weights) >= least
    return (
        neighbours[kept],
        np.arange(len(sizes)).repeat(sizes)[kept],
        together[kept],
        weights[kept],
    )


def _neighbours(
    pairs: sparse.csr_array, counts: Counts, n: int, per_item: int, least: float
) -> tuple[Counts, Ints, Counts]:
    """Return where each item's neighbours start; those, ascending; and their counts with it."""
    top = max(0, len(counts) - N_COMMONEST)
    never = np.array(np.nonzero(np.triu(pairs[top:, top:].toarray() == 0, 1))) + top
    parts = [np.empty((3, 0), np.int32)]
    for first, second, both in chain([(*never, 0 * never[0])], _pairs_in_chunks(pairs)):
        covariance = np.abs(both - counts[first] * (counts[second] / n))
        for target, other in ((first, second), (second, first)):
            kept = covariance >= least * (counts[other] + RIDGE)
            parts.append(np.array([target[kept], other[kept], both[kept]], index_type(n)))
    found = np.hstack(parts)
    parts.clear()
    target, other, both = found.take(stable_order(found[0]), axis=1)
    chosen, offsets = (
        [np.empty(0, np.int64)],
        offsets_of(np.bincount(target, minlength=len(counts))),
    )
    for item, (start, stop) in enumerate(pairwise(offsets.tolist())):
        rows = start + np.argsort(other[start:stop])
        if len(rows) > per_item:
            count = counts[other[rows]]
            telling = (both[rows] - count * (counts[item] / n)) ** 2 / (count + RIDGE)
            rows = rows[np.sort(np.argsort(-telling, kind="stable")[:per_item])]
        chosen.append(rows)
    rows = np.concatenate(chosen)
    return (
        offsets_of(np.minimum(np.diff(offsets), per_item)),
        other[rows],
        both[rows].astype(np.int64),
    )


def _pairs_in_chunks(pairs: sparse.csr_array) -> Iterator[tuple[Ints, Ints, Ints]]:
    for chunk in weighted_slices(np.diff(pairs.indptr), BATCH_ENTRIES // 8):
        part = pairs[chunk].tocoo()
        yield part.row + chunk.start, part.col, part.data


def _batches(sizes: Ints, n_pairs: int) -> Iterator[list[Ints]]:
    """Yield batches of items, each in groups that have equally many neighbours.

    scipy looks entries up by bisection only if it is asked for a tenth as many as it holds.
    """
    order = np.flatnonzero(sizes)[stable_order(sizes[sizes > 0])]
    for chunk in weighted_slices(sizes[order] ** 2, max(BATCH_ENTRIES, n_pairs // 3)):
        yield np.split(order[chunk], run_offsets(sizes[order[chunk]])[1:-1])


def _gram_matrices(pairs: sparse.csr_array, groups: list[Ints]) -> Iterator[Floats]:
    """For each row of ascending items, give the counts of all their pairs, with a diagonal of 0."""
    triangles = [np.triu_indices(group.shape[1], 1) for group in groups]
    asked = (
        [x.take(at[i], axis=1).ravel() for x, at in zip(groups, triangles, strict=True)]
        for i in (0, 1)
    )
    first, second = map(np.concatenate, asked)
    found, start = pairs[first, second] if len(first) else first, 0
    for group, (upper, lower) in zip(groups, triangles, strict=True):
        (size, width), stop = group.shape, start + len(group) * len(upper)
        # The spare place, which holds a 0, is for the diagonal.
        places = np.full((width, width), len(upper))
        places[upper, lower] = places[lower, upper] = np.arange(len(upper))
        values = np.hstack([found[start:stop].reshape(size, -1), np.zeros((size, 1))])
        yield values.take(places, axis=1)
        start = stop
