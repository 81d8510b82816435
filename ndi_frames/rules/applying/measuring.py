"""The measures of any rules, from the counts of their sides and of their parts."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from scipy import sparse

from ...common.messages import warn
from ...engine.answers.redundancy import improvement
from ...engine.answers.significance import p_values
from ...engine.arrays import Counts, offsets_of
from ..counts import RuleCounts
from ..metrics import METRICS

#: `improvement` needs every part of every antecedent in every group. This many take a gigabyte.
MAX_PARTS = 4_000_000

#: Counts the rows of a matrix of itemsets, with a column per group.
Count = Callable[[sparse.csr_array], Counts]


def counts_of(count: Count, *matrices: sparse.csr_array) -> list[Counts]:
    """Ask about several matrices at once, as each question may be a pass over files."""
    cuts = offsets_of(np.array([x.shape[0] for x in matrices]))[1:-1]
    return np.split(count(sparse.vstack(matrices, format="csr")), cuts)


def rule_measures(
    columns: Collection[Any],
    left: sparse.csr_array,
    right: sparse.csr_array,
    scope: sparse.csr_array,
    count: Count,
) -> dict[str, Any]:
    """Return each measure that is among the ``columns``, or all if none is; rule after rule.

    A rule is measured among the transactions that hold its row of ``scope``.
    """
    counts = np.array(counts_of(count, left + right + scope, left + scope, right + scope, scope))
    own_counts = RuleCounts(*counts.reshape(4, -1))
    wanted = [x for x in METRICS if x in columns] or list(METRICS)
    measured: dict[str, Any] = own_counts.measures(wanted) | {"count": own_counts.both}
    if not {"improvement", "p_value"} & set(columns):
        return measured

    lengths, deep = np.diff(left.indptr), "improvement" in columns
    if deep and np.exp2(lengths).sum() * (1 + counts.shape[2] // 8) > MAX_PARTS:
        warn(
            "There are too many long rules to measure `improvement`, so it is NaN. Pass fewer at "
            "a time."
        )
        deep = False
    groups = [np.flatnonzero(lengths == length) for length in np.unique(lengths)]
    asked = []
    for rows in groups:
        parts = _proper_subsets(left[rows], deep)
        owners = np.resize(rows, parts.shape[0])
        asked += [parts + scope[owners] + right[owners], parts + scope[owners]]
    answers = iter(counts_of(count, *asked) if asked and counts.size else ())
    gains, tested = np.full((2, *counts.shape[1:]), np.nan)
    for rows in groups if counts.size else ():
        own, length = counts[:, rows].reshape(4, -1), lengths[rows[0]]
        whole, part = (next(answers).reshape(-1, own.shape[1]) for _ in range(2))
        if deep:
            smaller = [(whole, part)] if length else []
            gains[rows] = improvement(own[0], own[1], smaller, int(counts[3].max()))[1].reshape(
                len(rows), -1
            )
        one_less = (whole[:length], part[:length])
        tested[rows] = p_values(own[0], own[1], own[2], own[3], one_less).reshape(len(rows), -1)
    compared = {"improvement": gains.ravel(), "p_value": tested.ravel()}
    return measured | {name: values for name, values in compared.items() if name in columns}


def _proper_subsets(itemsets: sparse.csr_array, deep: bool) -> sparse.csr_array:
    """Take equally long itemsets, and stack them without each item, or without each ``deep`` part.

    >>> _proper_subsets(sparse.csr_array([[1, 1, 0], [0, 1, 1]]), deep=False).toarray().tolist()
    [[0, 1, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0]]
    """
    size, length = itemsets.shape[0], int(itemsets.indptr[1])
    gone = np.eye(length, dtype=bool)
    if deep:
        masks = np.arange(1, 1 << length)
        gone = masks[np.argsort(np.bitwise_count(masks))][:, None] >> np.arange(length) & 1 == 1
    parts = itemsets[np.tile(np.arange(size), len(gone))]
    parts.data *= ~gone.repeat(size, axis=0).ravel()
    parts.eliminate_zeros()
    return parts
