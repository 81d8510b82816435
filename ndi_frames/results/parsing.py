"""From a column of itemsets, in either form, back to integers."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..common.arrow_types import code_arrow_lists, is_list_type
from ..common.labels import code_collections, in_label_order, preview_labels, type_name
from ..engine.arrays import Floats, Ints, gather, offsets_of
from ..engine.listings import Listing, renumber
from ..errors import InvalidSummaryError
from .items import Items
from .metadata import Metadata, mined_items


@dataclass(frozen=True)
class Itemsets:
    """A column of itemsets, as consecutive runs of codes.

    Attributes
    ----------
    lengths : (n_rows,) integers
    codes : (lengths.sum(),) integers
        Indices into ``labels``.
    labels
        In order of appearance.
    """

    lengths: Ints
    codes: Ints
    labels: list[Hashable]

    def listings(self, numbers: Ints, counts: Ints | None = None) -> Iterator[Listing]:
        """Yield sorted listings, shortest first, with each itemset's ``row`` as an extra.

        ``numbers`` gives each code its item. The empty set is left out.
        """
        starts = offsets_of(self.lengths)
        for length in (np.flatnonzero(np.bincount(self.lengths)[1:]) + 1).tolist():
            rows = np.flatnonzero(self.lengths == length)
            codes = gather(self.codes, starts[rows, None] + np.arange(length))
            count = np.zeros(len(rows), np.int64) if counts is None else counts[rows]
            yield renumber(Listing(codes, count.astype(np.int64), extra={"row": rows}), numbers)

    def items(self, metadata: Metadata | None) -> tuple[Items, Ints]:
        """Return the items in the user's order, as far as it is known, and each code's number."""
        if metadata is not None:
            numbers = np.array([metadata.items.number_of(x) for x in self.labels], np.int64)
            if (numbers >= 0).all():
                return _with_own_labels(metadata.items, numbers, self.labels), numbers
        # Rows that still run from short to long begin with the single items, in column order.
        in_order = (np.diff(self.lengths) >= 0).all()
        if in_order and np.count_nonzero(self.lengths == 1) == len(self.labels):
            return Items(self.labels), np.arange(len(self.labels))
        return self.sorted_items()

    def sorted_items(self) -> tuple[Items, Ints]:
        """Return the items in the order of their labels, and each code's number."""
        items = Items(in_label_order(self.labels))
        return items, np.array([items.number_of(label) for label in self.labels], np.int64)


def _with_own_labels(items: Items, numbers: Ints, found: list[Hashable]) -> Items:
    """Put the frame's own objects in the place of labels that metadata cannot restore."""
    if items.shown is not items.labels:
        return items
    labels = list(items.labels)
    for number, label in zip(numbers.tolist(), found, strict=True):
        if not _same(labels[number], label):
            labels[number] = label
    return replace(items, labels=labels)


def _same(one: Hashable, other: Hashable) -> bool:
    return other in {one}


def check_columns(frame: Any, *names: str) -> None:
    """Check that ``frame`` is a frame with each of these columns once."""
    if not isinstance(frame, pd.DataFrame):
        raise InvalidSummaryError(
            f"Expected a pandas DataFrame with the columns {preview_labels(names)}. "
            f"Got a {type_name(frame)}. Mine one with `ndi`, or load one with `read_itemsets`."
        )
    columns = frame.columns.tolist()
    if any(columns.count(name) != 1 for name in names):
        raise InvalidSummaryError(
            f"Dataframe needs to contain the columns {' and '.join(map(repr, names))}, once each. "
            f"It has {preview_labels(columns) or 'none'}. Transactions must be mined first, with "
            "`ndi`."
        )


def itemset_columns(frame: Any) -> list[str]:
    """Return the columns that hold itemsets: two in a frame of rules, and else one."""
    is_rules = isinstance(frame, pd.DataFrame) and "antecedents" in frame
    names = ["antecedents", "consequents"] if is_rules else ["itemsets"]
    check_columns(frame, *names)
    return names


def labels_for_positions(attrs: Mapping[Any, Any]) -> dict[Hashable, Hashable]:
    """Return the label of each position, if a result holds positions and knows its labels."""
    return mined_items(attrs).labels_for_positions()


def supports_of(frame: pd.DataFrame) -> Floats:
    try:
        supports = frame["support"].to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InvalidSummaryError(f"The column 'support' must hold numbers: {error}.") from None
    wrong = ~((supports >= 0) & (supports <= 1))
    if wrong.any():
        raise InvalidSummaryError(
            f"Row {frame.index[wrong.argmax()]} has the support {supports[wrong.argmax()]}. "
            "Supports are fractions of the transactions, from 0 to 1: use them as mined."
        )
    return supports


def itemsets_of(column: "pd.Series[Any]") -> Itemsets:
    """Parse a column of frozensets, of other collections, or of Arrow lists."""
    if isinstance(column.dtype, pd.ArrowDtype) and is_list_type(column.dtype.pyarrow_dtype):
        return itemsets_of_arrow(pa.chunked_array(pa.array(column)), column.name)
    cells = column.tolist()
    for kind in set(map(type, cells)):
        if not issubclass(kind, Collection) or issubclass(kind, str | bytes | Mapping):
            example = next(cell for cell in cells if type(cell) is kind)
            raise InvalidSummaryError(
                f"The column {column.name!r} must hold sets or lists of items. Found "
                f"{preview_labels([example])}. Save with `write_itemsets` and load with "
                "`read_itemsets`, which keep itemsets whole."
            )
    lengths, coded = code_collections(cells)
    return Itemsets(lengths, *coded)


def itemsets_of_arrow(lists: pa.ChunkedArray, name: Hashable) -> Itemsets:
    lengths, (codes, labels) = code_arrow_lists(lists)
    if lists.null_count or codes.min(initial=0) < 0:
        raise InvalidSummaryError(f"The column {name!r} has missing values. Drop those rows.")
    return Itemsets(lengths, codes, labels)
