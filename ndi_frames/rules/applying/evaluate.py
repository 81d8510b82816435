"""Measuring itemsets and rules on other transactions."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common.context import default_search
from ...common.messages import warn
from ...engine.answers.redundancy import improvement
from ...engine.answers.significance import p_values
from ...engine.arrays import Counts, Floats, offsets_of
from ...results.metadata import KEY, Metadata
from ...results.parsing import Itemsets, itemset_columns
from ...sources.opening import open_source
from ...sources.source import Source
from ..metrics import METRICS, Supports
from .sides import Sides

#: `improvement` needs every part of every antecedent. This many take about a gigabyte.
MAX_PARTS = 4_000_000


def evaluate(frame: pd.DataFrame, df: Any) -> pd.DataFrame:
    """Measure itemsets or rules on other transactions, such as orders that were held out.

    Parameters
    ----------
    frame
        Itemsets or rules, ours or mlxtend's.
    df
        The transactions, in any form that `ndi` takes. Items that they lack never occur.

    Returns
    -------
    DataFrame
        The same rows, with each measure taken anew and with ``count``. An itemset that never
        occurs has support 0, and a rule whose antecedent never occurs has NaN confidence.

    Examples
    --------
    >>> rules = pd.DataFrame({"antecedents": [{"tea"}], "consequents": [{"milk"}], "lift": [2.0]})
    >>> evaluate(rules, pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 0, 1, 0]}))
      antecedents consequents  lift  count
    0       {tea}      {milk}   1.0      1
    """
    names = itemset_columns(frame)
    source = open_source(df, default_search().workers)
    try:
        sides = Sides.of([frame[name] for name in names], source.tally)
        sides.warn_if_strangers_to(source.tally)
        n, counting = source.tally.n_transactions, _Counting(source, sides.in_data)
        if len(names) == 1:
            [count] = counting.of(*sides.matrices)
            measured: dict[str, Any] = {"support": count / max(n, 1), "count": count}
        else:
            measured = _rule_measures(list(frame), *sides.matrices, counting=counting)
    finally:
        source.release()
    result = frame.assign(**measured)
    if metadata := Metadata.from_attrs(frame.attrs):
        selection = "itemsets that were measured on other transactions"
        result = result.drop(columns=["lower", "upper"] if len(names) == 1 else [], errors="ignore")
        result.attrs[KEY] = replace(metadata, n_transactions=n, selection=selection).to_attrs("")
    return result


class _Counting:
    """Counts any itemsets over some labels, through the source's own counter."""

    def __init__(self, source: Source, labels: Sequence[Hashable]) -> None:
        tally = source.tally
        self.n_transactions = tally.n_transactions
        by_label = {label: item for item, label in enumerate(tally.labels)}
        items = np.array([by_label.get(label, -1) for label in labels], np.int64)
        known = np.flatnonzero(items >= 0)
        known = known[np.argsort(tally.item_counts[items[known]], kind="stable")]
        self._numbers = np.zeros(len(labels), np.int64)  # From 1, so that an unknown sorts first.
        self._numbers[known] = np.arange(1, len(known) + 1)
        self._counter = source.counter(items[known], default_search().workers)

    def of(self, *matrices: sparse.csr_array) -> list[Counts]:
        """Count the rows of some matrices, asking once per length and distinct itemset."""
        itemsets = sparse.vstack(matrices, format="csr")
        lengths = np.diff(itemsets.indptr)
        counts = np.where(lengths == 0, self.n_transactions, 0)
        for listing in Itemsets(lengths, itemsets.indices, []).listings(self._numbers):
            known = listing.take(listing.items[:, 0] > 0)
            if len(known):
                new = ~known.repeats()
                counts[known.extra["row"]] = self._counter.count(known.items[new].T - 1)[
                    new.cumsum() - 1
                ]
        return np.split(counts, offsets_of(np.array([x.shape[0] for x in matrices]))[1:-1])


def _rule_measures(
    columns: list[Any], left: sparse.csr_array, right: sparse.csr_array, *, counting: _Counting
) -> dict[str, Any]:
    """Return anew each measure that is among the ``columns``, or all if none is."""
    both, antecedent, consequent = counting.of(left + right, left, right)
    n = counting.n_transactions
    supports = Supports(both / max(n, 1), antecedent / max(n, 1), consequent / max(n, 1), 1.0)
    measured: dict[str, Any] = {
        x: supports.measure(x) for x in [x for x in METRICS if x in columns] or METRICS
    }
    for name in {"conviction", "certainty"} & measured.keys():
        measured[name] = np.where(antecedent > 0, measured[name], np.nan)
    measured["count"] = both
    if {"improvement", "p_value"} & set(columns):
        compared = _against_smaller(left, right, (both, antecedent, consequent), counting, columns)
        measured |= {name: values for name, values in compared.items() if name in columns}
    return measured


def _against_smaller(
    left: sparse.csr_array,
    right: sparse.csr_array,
    counts: tuple[Counts, Counts, Counts],
    counting: _Counting,
    columns: list[Any],
) -> dict[str, Floats]:
    """Return the two measures that compare a rule with those that have a part of its antecedent."""
    lengths, n = np.diff(left.indptr), counting.n_transactions
    deep = "improvement" in columns
    if deep and np.exp2(lengths).sum() > MAX_PARTS:
        warn(
            "There are too many long rules to measure `improvement`, so it is NaN. Pass fewer at "
            "a time."
        )
        deep = False
    groups = [np.flatnonzero(lengths == length) for length in np.unique(lengths)]
    parts = [_parts(left[rows], deep) for rows in groups]
    wholes = [x + right[np.resize(y, x.shape[0])] for x, y in zip(parts, groups, strict=True)]
    counted = counting.of(*wholes, *parts) if groups else []

    gains, tested = np.full((2, len(lengths)), np.nan)
    for rows, whole, part in zip(groups, counted, counted[len(groups) :], strict=False):
        both, antecedent, consequent = (x[rows] for x in counts)
        whole, part, size = (
            whole.reshape(-1, len(rows)),
            part.reshape(-1, len(rows)),
            lengths[rows[0]],
        )
        if deep:
            _, gains[rows] = improvement(both, antecedent, [(whole, part)] if size else [], n)
        one_less = (whole[:size], part[:size])
        tested[rows] = p_values(both, antecedent, consequent, np.array(n), one_less)
    return {"improvement": gains, "p_value": tested}


def _parts(itemsets: sparse.csr_array, deep: bool) -> sparse.csr_array:
    """Take equally long itemsets, and stack them without each item, or without each ``deep`` part.

    >>> _parts(sparse.csr_array([[1, 1, 0], [0, 1, 1]]), deep=False).toarray().tolist()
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
