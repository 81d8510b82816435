"""The measures of any rules, from the counts of their sides and of their parts."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from scipy import sparse

from ...common.messages import warn
from ...engine.answers.redundancy import improvement
from ...engine.answers.significance import p_values
from ...engine.arrays import Counts, Floats, offsets_of
from ..counts import RuleCounts
from ..metrics import METRICS

#: `improvement` needs every part of every antecedent in every group. This many take a gigabyte.
MAX_PARTS = 4_000_000
#: The counts of a part in so many groups take about as much memory as the part itself.
_GROUPS_PER_PART = 8

#: Counts the rows of a matrix of itemsets, with a column per group.
Count = Callable[[sparse.csr_array], Counts]


def counts_of(count: Count, *matrices: sparse.csr_array) -> list[Counts]:
    """Count several matrices of itemsets in one call, since a call may be a pass over files."""
    cuts = offsets_of(np.array([x.shape[0] for x in matrices]))[1:-1]
    return np.split(count(sparse.vstack(matrices, format="csr")), cuts)


def rule_measures(
    columns: Collection[Any],
    left: sparse.csr_array,
    right: sparse.csr_array,
    scope: sparse.csr_array,
    count: Count,
) -> dict[str, Any]:
    """Return ``count`` and each measure that is among the ``columns``, or all measures if none is.

    ``left``, ``right`` and ``scope`` have a row per rule and a column per item, so that their sum
    is the union of itemsets. A rule is measured among the transactions that hold its ``scope``.
    Each result has a value per rule and group, with the groups of one rule side by side.
    """
    counts = np.array(counts_of(count, left + right + scope, left + scope, right + scope, scope))
    rule_counts = RuleCounts(*counts.reshape(4, -1))
    wanted = [name for name in METRICS if name in columns] or list(METRICS)
    measured: dict[str, Any] = rule_counts.measures(wanted) | {"count": rule_counts.both}
    if not {"improvement", "p_value"} & set(columns):
        return measured

    with_improvement = "improvement" in columns
    if with_improvement and _has_too_many_parts(left, n_groups=counts.shape[2]):
        warn(
            "There are too many long rules to measure `improvement`, so it is NaN. Pass fewer at "
            "a time."
        )
        with_improvement = False
    compared = _compare_with_simpler_rules(left, right, scope, count, counts, with_improvement)
    return measured | {name: values for name, values in compared.items() if name in columns}


def _has_too_many_parts(antecedents: sparse.csr_array, n_groups: int) -> bool:
    n_parts = np.exp2(np.diff(antecedents.indptr)).sum()
    return bool(n_parts * (1 + n_groups // _GROUPS_PER_PART) > MAX_PARTS)


def _compare_with_simpler_rules(
    left: sparse.csr_array,
    right: sparse.csr_array,
    scope: sparse.csr_array,
    count: Count,
    counts: Counts,
    with_improvement: bool,
) -> dict[str, Floats]:
    """Return ``improvement`` and ``p_value``, which need the rules with a part of the antecedent.

    ``counts`` has the shape (4, rules, groups), with the fields of `RuleCounts` on its first axis.
    """
    gains, tested = np.full((2, *counts.shape[1:]), np.nan)
    if not counts.size:
        return {"improvement": gains.ravel(), "p_value": tested.ravel()}

    # Antecedents of one length have equally many parts, so their counts form a rectangle.
    lengths = np.diff(left.indptr)
    rows_by_length = [np.flatnonzero(lengths == length) for length in np.unique(lengths)]
    asked = []
    for rows in rows_by_length:
        parts = _proper_subsets(left[rows], all_sizes=with_improvement)
        rule_of_part = np.resize(rows, parts.shape[0])
        parts_in_scope = parts + scope[rule_of_part]
        asked += [parts_in_scope + right[rule_of_part], parts_in_scope]
    answers = iter(counts_of(count, *asked))

    for rows in rows_by_length:
        length = lengths[rows[0]]
        both, antecedent, consequent, total = counts[:, rows].reshape(4, -1)
        # These have a row per part, and a column per rule and group.
        part_both = next(answers).reshape(-1, len(both))
        part_antecedent = next(answers).reshape(-1, len(both))
        if with_improvement:
            simpler = [(part_both, part_antecedent)] if length else []
            _, gain = improvement(both, antecedent, simpler, int(counts[3].max()))
            gains[rows] = gain.reshape(len(rows), -1)
        one_less = (part_both[:length], part_antecedent[:length])
        p_value = p_values(both, antecedent, consequent, total, one_less)
        tested[rows] = p_value.reshape(len(rows), -1)
    return {"improvement": gains.ravel(), "p_value": tested.ravel()}


def _proper_subsets(itemsets: sparse.csr_array, all_sizes: bool) -> sparse.csr_array:
    """Stack copies of equally long itemsets, each copy with another choice of items left out.

    The copies that lack one item come first. Only with ``all_sizes`` do the smaller ones follow.

    >>> _proper_subsets(sparse.csr_array([[1, 1, 0], [0, 1, 1]]), False).toarray().tolist()
    [[0, 1, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0]]
    """
    n_itemsets, length = itemsets.shape[0], int(itemsets.indptr[1])
    if all_sizes:
        masks = np.arange(1, 1 << length)
        masks = masks[np.argsort(np.bitwise_count(masks))]
        left_out = ((masks[:, None] >> np.arange(length)) & 1) == 1
    else:
        left_out = np.eye(length, dtype=bool)
    subsets = itemsets[np.tile(np.arange(n_itemsets), len(left_out))]
    subsets.data *= ~left_out.repeat(n_itemsets, axis=0).ravel()
    subsets.eliminate_zeros()
    return subsets
