"""The best few targets for each basket, without a score for every basket and item.

Targets are numbered from the highest base score down. A target that no rule touches can then be
among the best only if it is among the first few, the *head*.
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

#: Scores to work on at once, which stay in the cache; and the least size of the head.
SCORES_AT_ONCE, HEAD = 1 << 19, 64


def best_offers(
    rules: WeightedRules, baskets: sparse.csr_array, k: int | None, allowed: Flags
) -> tuple[Ints, Ints, Floats]:
    """Return basket, target and score, by basket and the best first. Ties go to the earlier target.

    Only the ``allowed`` items are offered, and none to a basket that has it.
    """
    targets, weights = np.flatnonzero(allowed), rules.weights_for_offers
    if not allowed.all():
        weights = weights[:, targets]
    applying, parts = rules.applying(baskets), [(np.empty(0, int), np.empty(0, int), np.empty(0))]
    starts, n_offered, k = weights.indptr, len(targets), k or len(targets)
    work = offsets_of(starts[applying.indices + 1] - starts[applying.indices])[applying.indptr]
    rows, head = np.arange(baskets.shape[0]), min(n_offered, max(HEAD, 4 * k))
    base = rules.base[targets]
    while len(rows) and head:
        unsure = []
        for chunk in weighted_slices(np.diff(work)[rows] + head, SCORES_AT_ONCE):
            own = rows[chunk]
            row, target, score, sure = _best_with_head(applying[own] @ weights, base, k, head)
            parts.append((own[row], target, score))
            unsure.append(own[~sure])
        rows, head = np.concatenate(unsure), min(n_offered, 8 * head)
    row, target, score = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(row, kind="stable")
    return row[order], targets[target[order]], score[order]


def _best_with_head(
    added: sparse.csr_array, base: Floats, k: int, head: int
) -> tuple[Ints, Ints, Floats, Flags]:
    """Also flag the baskets for which this head is long enough. Only those get offers."""
    dense = added[:, :head].toarray() + base[:head]
    kth = np.partition(dense, -min(k, head), axis=1)[:, -min(k, head)]
    sure = np.full(len(kth), True) if head == len(base) else kth >= base[head]
    kth = np.where(sure, np.maximum(kth, -np.finfo(float).max), np.inf)

    row, target = np.nonzero(dense >= kth[:, None])
    needed = kth - base[min(head, len(base) - 1)] - ROUNDING  # by a target beyond the head
    at = np.flatnonzero(added.data > needed.repeat(np.diff(added.indptr)))
    others = (
        np.arange(len(kth)).repeat(np.diff(np.searchsorted(at, added.indptr))),
        added.indices[at],
    )
    scores = added.data[at] + base[others[1]]
    new = np.flatnonzero((others[1] >= head) & (scores > kth[others[0]]))
    score = np.append(dense[row, target], scores[new])
    row, target = np.append(row, others[0][new]), np.append(target, others[1][new])
    order = _best_first_order(row, target, score)
    order = order[ranks_within_runs(row[order]) < k]
    return row[order], target[order], score[order], sure


def _best_first_order(row: Ints, target: Ints, score: Floats) -> Ints:
    """Order by row, falling score and target. Ranks for the scores let it be one sort of words."""
    order = np.argsort(-score)
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.cumsum(np.diff(score[order], prepend=np.inf) != 0)
    return lexicographic_order(row, ranks, target)


def ranks_within_runs(rows: Ints) -> Ints:
    """Count from 0 within each run.

    >>> ranks_within_runs(np.array([3, 3, 5])).tolist()
    [0, 1, 0]
    """
    lengths = np.diff(run_offsets(rows))
    return range_values(np.zeros_like(lengths), lengths)


def best_reasons(rules: WeightedRules, baskets: sparse.csr_array, row: Ints, target: Ints) -> Ints:
    """Return the reason that added most to each offer, or -1 if its base score did."""
    applying, reasons = rules.applying(baskets), np.full(len(row), -1)
    lengths = np.diff(applying.indptr)[row] * rules.has_rule_above_base[target]
    for chunk in weighted_slices(lengths, max(SCORES_AT_ONCE, rules.weights.nnz)):
        offer, place = ranges(applying.indptr[row[chunk]], lengths[chunk])
        if len(offer):
            reason, own = applying.indices[place], target[chunk]
            weight, best = rules.by_target[own[offer], reason], np.maximum(rules.base[own], 0)
            wins = np.flatnonzero(weight > best[offer])
            np.maximum.at(best, offer[wins], weight[wins])
            wins = wins[weight[wins] == best[offer[wins]]][::-1]
            reasons[chunk][offer[wins]] = reason[wins]
    return reasons
