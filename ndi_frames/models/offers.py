"""The best few targets for each basket, without a score for every basket and item.

Targets are numbered from the highest base score down. A target that no rule touches can then be
among the best only if it is among the first few, the *head*. So each basket gets a score for every
target of the head, and beyond it only for those that its rules touch. A basket for which that
does not settle the best is tried again with a longer head.
"""

import numpy as np
from scipy import sparse

from ..engine.arrays import (
    Flags,
    Floats,
    Ints,
    lexicographic_order,
    offsets_of,
    range_values,
    ranges,
    run_offsets,
    weighted_slices,
)
from ..rules.best_k.ranking import ROUNDING
from .weighted import WeightedRules

#: How many scores are worked on at once: few enough to stay in the processor's cache.
SCORES_AT_ONCE = 1 << 19
#: The least size of the head.
MIN_HEAD = 64
#: The first head has this many targets for each offer, as some are in the basket or score low.
HEAD_PER_OFFER = 4
#: Each further head is this many times as long, so that there are few tries.
HEAD_GROWTH = 8


def best_offers(
    rules: WeightedRules, baskets: sparse.csr_array, k: int | None, allowed: Flags
) -> tuple[Ints, Ints, Floats]:
    """Return basket, target and score, by basket and the best first. Ties go to the earlier target.

    Only the ``allowed`` items are offered, and none to a basket that has it.
    """
    targets, weights = np.flatnonzero(allowed), rules.weights_for_offers
    if not allowed.all():
        weights = weights[:, targets]
    base, k = rules.base[targets], k or len(targets)
    applying = rules.reasons_held(baskets)
    n_weights = _weights_per_basket(applying, weights)

    parts = [(np.empty(0, int), np.empty(0, int), np.empty(0))]
    pending = np.arange(baskets.shape[0])
    head = min(len(targets), max(MIN_HEAD, HEAD_PER_OFFER * k))
    while len(pending) and head:
        unsettled = []
        for chunk in weighted_slices(n_weights[pending] + head, SCORES_AT_ONCE):
            rows = pending[chunk]
            row, target, score, is_settled = _best_with_head(
                applying[rows] @ weights, base, k, head
            )
            parts.append((rows[row], target, score))
            unsettled.append(rows[~is_settled])
        pending = np.concatenate(unsettled)
        head = min(len(targets), HEAD_GROWTH * head)

    row, target, score = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(row, kind="stable")
    return row[order], targets[target[order]], score[order]


def _weights_per_basket(applying: sparse.csr_array, weights: sparse.csr_array) -> Ints:
    """Count the weights that each basket adds up, which is the work that it takes."""
    starts, reasons = weights.indptr, applying.indices
    return np.diff(offsets_of(starts[reasons + 1] - starts[reasons])[applying.indptr])


def _best_with_head(
    added: sparse.csr_array, base: Floats, k: int, head: int
) -> tuple[Ints, Ints, Floats, Flags]:
    """Return row, target and score of the best offers, and flag the baskets that are settled.

    ``added`` is what the rules add to the ``base`` scores, as baskets by targets. A basket is
    settled if no target that its rules leave untouched can beat its k-th best of the head. Only
    those baskets get offers.
    """
    head_scores = added[:, :head].toarray() + base[:head]
    kth = -min(k, head)
    kth_best = np.partition(head_scores, kth, axis=1)[:, kth].copy()  # A view would keep it all.
    is_settled = np.full(len(kth_best), True) if head == len(base) else kth_best >= base[head]
    # The cutoff is finite, as the basket's own items score minus infinity and must not reach it.
    cutoff = np.where(is_settled, np.maximum(kth_best, -np.finfo(float).max), np.inf)

    row, target = np.nonzero(head_scores >= cutoff[:, None])
    far_row, far_target, far_score = _offers_beyond_head(added, base, cutoff, head)
    score = np.append(head_scores[row, target], far_score)
    row, target = np.append(row, far_row), np.append(target, far_target)

    order = _best_first_order(row, target, score)
    order = order[ranks_within_runs(row[order]) < k]
    return row[order], target[order], score[order], is_settled


def _offers_beyond_head(
    added: sparse.csr_array, base: Floats, cutoff: Floats, head: int
) -> tuple[Ints, Ints, Floats]:
    """Return row, target and score where a target after the head beats its basket's cutoff."""
    # Most entries add too little even for the best base score there, and are dropped at once.
    least_to_add = cutoff - base[min(head, len(base) - 1)] - ROUNDING
    entries = np.flatnonzero(added.data > least_to_add.repeat(np.diff(added.indptr)))
    row = np.arange(len(cutoff)).repeat(np.diff(np.searchsorted(entries, added.indptr)))
    target = added.indices[entries]
    score = added.data[entries] + base[target]
    kept = np.flatnonzero((target >= head) & (score > cutoff[row]))
    return row[kept], target[kept], score[kept]


def _best_first_order(row: Ints, target: Ints, score: Floats) -> Ints:
    """Return the order by row, falling score and target.

    The scores are replaced by their ranks, as integers can be packed into one key for the sort.
    """
    order = np.argsort(-score)
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.cumsum(np.diff(score[order], prepend=np.inf) != 0)
    return lexicographic_order(row, ranks, target)


def ranks_within_runs(rows: Ints) -> Ints:
    """Count from 0 within each run of equal numbers.

    >>> ranks_within_runs(np.array([3, 3, 5])).tolist()
    [0, 1, 0]
    """
    lengths = np.diff(run_offsets(rows))
    return range_values(np.zeros_like(lengths), lengths)


def best_reasons(rules: WeightedRules, baskets: sparse.csr_array, row: Ints, target: Ints) -> Ints:
    """Return the reason that added most to each offer, or -1 if its base score did."""
    applying, reasons = rules.reasons_held(baskets), np.full(len(row), -1)
    # An offer's reasons need no look if no rule at all can beat its base score.
    n_reasons = np.diff(applying.indptr)[row] * rules.has_rule_above_base[target]
    for chunk in weighted_slices(n_reasons, max(SCORES_AT_ONCE, rules.weights.nnz)):
        # There is an entry for each offer and each reason that its basket holds.
        offer, place = ranges(applying.indptr[row[chunk]], n_reasons[chunk])
        if not len(offer):
            continue
        reason, targets = applying.indices[place], target[chunk]
        weight = rules.by_target[targets[offer], reason]
        best = np.maximum(rules.base[targets], 0)
        above_base = np.flatnonzero(weight > best[offer])
        np.maximum.at(best, offer[above_base], weight[above_base])
        winners = above_base[weight[above_base] == best[offer[above_base]]]
        # The last assignment stays, so going backwards gives a tie to the first reason.
        winners = winners[::-1]
        reasons[chunk][offer[winners]] = reason[winners]
    return reasons
