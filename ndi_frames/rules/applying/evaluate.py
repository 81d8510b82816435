"""Measuring itemsets and rules on other transactions."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common.context import default_search
from ...engine.arrays import Counts
from ...errors import InvalidInputError
from ...results.itemset_matrix import ItemsetMatrix
from ...results.metadata import KEY, Metadata
from ...results.parsing import itemset_columns
from ...sources.blocks import stacked
from ...sources.opening import open_source
from ...sources.source import Source
from .measuring import Count, counts_of, rule_measures
from .scopes import (
    GroupedBits,
    aligned,
    is_a_name,
    items_of_column,
    numbers_in,
    single_valued_columns,
)
from .sides import Sides

#: The key in ``attrs`` for the columns that ``by`` and ``value`` added, and a later call removes.
_ADDED = "ndi_frames_added"


def evaluate(
    frame: pd.DataFrame, df: Any, *, by: Any = None, value: Any = None, missing: str = "absent"
) -> pd.DataFrame:
    """Measure itemsets or rules on other transactions, such as orders that were held out.

    Parameters
    ----------
    frame
        Itemsets or rules, ours or mlxtend's.
    df
        The transactions, in any form that `ndi` takes. Items that they lack never occur.
    by
        Measure within groups: the name of a table's column or of an attribute, a Series that is
        indexed by the transactions' ids, or a sequence in their order. A missing entry is in no
        group.
    value
        A number per transaction, such as its revenue, as a Series or a sequence. It adds ``total``
        and ``mean``, over the transactions that hold both sides and have a number.
    missing
        ``"absent"`` takes a table's empty cell for no item. ``"skip"`` measures each rule among
        the rows that have a value in all its columns.

    Returns
    -------
    DataFrame
        The same rows, with each measure taken anew and with ``count``. An itemset that never
        occurs has support 0, and a rule whose antecedent never occurs has NaN confidence. With
        ``by`` there is a row per rule and ``group``.

    Examples
    --------
    >>> rules = pd.DataFrame({"antecedents": [{"tea"}], "consequents": [{"milk"}], "lift": [2.0]})
    >>> evaluate(rules, pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 0, 1, 0]}))
      antecedents consequents  lift  count
    0       {tea}      {milk}   1.0      1
    """
    names = itemset_columns(frame)
    if stale := [x for x in frame.attrs.get(_ADDED, "").split() if x in frame]:
        keys = frame[names].map(frozenset)
        frame = frame[~keys.duplicated()].reset_index(drop=True) if "group" in stale else frame
        frame = frame.drop(columns=stale)
        del frame.attrs[_ADDED]
    if missing not in ("absent", "skip"):
        raise InvalidInputError(f"`missing` must be 'absent' or 'skip'. Got {missing!r}.")
    source, metadata = open_source(df, default_search().workers), Metadata.from_attrs(frame.attrs)
    try:
        sides = Sides.of([frame[name] for name in names], source.tally)
        sides.warn_if_strangers_to(source.tally)
        n = source.tally.n_transactions
        if by is None and value is None and missing == "absent":
            nothing = sparse.csr_array(sides.matrices[0].shape, dtype=bool)
            count = _seam_count(source, sides.in_data)
            result = frame.assign(**_measures(frame, sides.matrices, nothing, count))
        else:
            known = metadata.items.columns if metadata else {}
            result = _row_by_row(
                frame, sides, source, by, value, known if missing == "skip" else None
            )
    finally:
        source.release()
    if added := ["group"] * (by is not None) + ["total", "mean"] * (value is not None):
        result.attrs[_ADDED] = " ".join(added)
    if metadata:
        selection = "itemsets that were measured on other transactions"
        result = result.drop(columns=["lower", "upper"] if len(names) == 1 else [], errors="ignore")
        result.attrs[KEY] = replace(metadata, n_transactions=n, selection=selection).to_attrs("")
    return result


def _measures(
    frame: pd.DataFrame, sides: Sequence[sparse.csr_array], scope: sparse.csr_array, count: Count
) -> dict[str, Any]:
    if len(sides) == 2:
        return rule_measures(list(frame), sides[0], sides[1], scope, count)
    both, n = (x.ravel() for x in counts_of(count, sides[0] + scope, scope))
    return {"support": both / np.maximum(n, 1), "count": both}


def _seam_count(source: Source, labels: Sequence[Hashable]) -> Count:
    """Count any itemsets over some labels, through the source's own counter."""
    tally = source.tally
    by_label = {label: item for item, label in enumerate(tally.labels)}
    items = np.array([by_label.get(label, -1) for label in labels], np.int64)
    known = np.flatnonzero(items >= 0)
    known = known[np.argsort(tally.item_counts[items[known]], kind="stable")]
    numbers = np.zeros(len(labels), np.int64)  # From 1, so that an unknown item sorts first.
    numbers[known] = np.arange(1, len(known) + 1)
    counter = source.counter(items[known], default_search().workers)

    def count(itemsets: sparse.csr_array) -> Counts:
        lengths = np.diff(itemsets.indptr)
        counts = np.where(lengths == 0, tally.n_transactions, 0)
        for listing in ItemsetMatrix(lengths, itemsets.indices, []).listings(numbers):
            if len(listing := listing.take(listing.items[:, 0] > 0)):
                new = ~listing.repeats()
                found = counter.count(listing.items[new].T - 1)
                counts[listing.extra["row"]] = found[new.cumsum() - 1]
        return counts[:, None]

    return count


def _row_by_row(
    frame: pd.DataFrame, sides: Sides, source: Source, by: Any, value: Any, skipping: Any
) -> pd.DataFrame:
    """Measure in one pass. ``skipping`` has the columns of the mined items, or is None."""
    facts, n_items = source.tally.facts, len(sides.in_data)
    cells = {} if skipping is None else single_valued_columns(facts)
    if skipping is not None and not facts.columns:
        raise InvalidInputError(
            "`missing='skip'` is for the cells of a table, and this data has none. Leave it out, "
            "or read the data with `Transactions.from_table`."
        )
    # "This column has a value" becomes one more item, which is in the scope of the column's rules.
    names = set(cells.values())
    owners = [cells.get(x, (skipping or {}).get(x)) for x in sides.in_data]
    columns = pd.Index(
        list(dict.fromkeys(x for x in owners if x in names)), object, tupleize_cols=False
    )
    fillers = [label for label, column in cells.items() if column in columns]
    grouping, groups = items_of_column(by, facts) if is_a_name(by) else ([], pd.Index([0]))
    matrix, ids = stacked(source.blocks(), [*sides.in_data, *fillers, *grouping])

    codes = np.full(len(ids), -1 if grouping else 0)
    if grouping:
        rows, places = matrix[:, n_items + len(fillers) :].nonzero()
        codes[rows] = places
    elif by is not None:
        codes, groups = pd.factorize(aligned(by, ids, "by"), sort=True)
        if isinstance(intervals := getattr(groups, "categories", None), pd.IntervalIndex):
            groups = groups.astype(intervals.dtype)  # Parquet cannot hold them as categories.
    if fillers:
        filled = matrix[:, n_items : n_items + len(fillers)]
        filled = filled @ _one_hot([cells[x] for x in fillers], columns)
        matrix = sparse.hstack([matrix[:, :n_items], filled], format="csc")
    bits = GroupedBits(matrix, codes, len(groups))

    whole = sum(sides.matrices[1:], sides.matrices[0])
    scope = sparse.hstack(
        [sparse.csr_array(whole.shape, dtype=bool), whole @ _one_hot(owners, columns)], format="csr"
    )
    *widened, whole = (
        sparse.csr_array((x.data, x.indices, x.indptr), scope.shape)
        for x in (*sides.matrices, whole)
    )
    measured = _measures(frame, widened, scope, bits.count)
    if value is not None:
        numbers = numbers_in(aligned(value, ids, "value"))
        known = ~np.isnan(numbers)
        total, size = bits.sums(whole, [np.where(known, numbers, 0), known * 1.0]).reshape(2, -1)
        measured |= {"total": total, "mean": total / np.where(size, size, np.nan)}
    if by is None:
        return frame.assign(**measured)
    result = frame.drop(columns="group", errors="ignore")
    result = result.iloc[np.arange(len(frame)).repeat(len(groups))].reset_index(drop=True)
    place = 1 + max(map(list(result).index, itemset_columns(frame)))
    result.insert(place, "group", groups[np.tile(np.arange(len(groups)), len(frame))])
    return result.assign(**measured)


def _one_hot(owners: Sequence[Hashable], columns: "pd.Index[Any]") -> sparse.csr_array:
    """Return a row per item, with a one at its column if that is among the ``columns``."""
    places = np.array([columns.get_loc(x) if x in columns else -1 for x in owners], np.int64)
    rows = np.flatnonzero(places >= 0)
    parts = (np.ones(len(rows), bool), (rows, places[rows]))
    return sparse.csr_array(parts, shape=(len(owners), len(columns)))
