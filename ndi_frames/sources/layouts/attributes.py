"""Tables of attributes: each cell gives an item, such as "pet=cat" or "age<28"."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ...common.arguments import whole_number
from ...common.labels import CodedLabels, is_missing, preview_labels, repeated
from ...common.messages import warn
from ...errors import InvalidInputError
from ..blocks import Block
from ..column_names import position_of
from ..source import Details, MemorySource, Source
from ..streaming import StreamedSource
from .baskets import block_of_entries
from .binning import Edges, checked_edges, equal_frequency_edges, interval_labels, numbers_of

#: Up to this many distinct numbers may well be codes or grades, however few the rows are.
FEW_VALUES = 10


@dataclass(frozen=True)
class AttributePart:
    """Some rows of a table: a name and coded values per column. In text, numbers are strings."""

    columns: Sequence[tuple[Hashable, CodedLabels]]
    n_rows: int
    ids: "pd.Index[Any] | None" = None
    from_text: bool = False


def attribute_source(
    table: AttributePart | Callable[[], Iterable[AttributePart]], bins: Any, details: Details
) -> Source:
    """Read a table that is one part, or that a function gives in parts for each pass."""
    parts = [table] if isinstance(table, AttributePart) else table()
    edges = details.bins = _edges(_number_counts(parts), bins)
    if isinstance(table, AttributePart):
        return MemorySource(_block(table, edges))
    return StreamedSource(lambda _: (_block(part, edges) for part in table()))


def _number_counts(parts: Iterable[AttributePart]) -> dict[Hashable, Counter[Any] | None]:
    """Count how often each number occurs in each column. None is a column of other values."""
    columns: dict[Hashable, Counter[Any] | None] = {}
    for part in parts:
        for name, (codes, values) in part.columns:
            times = columns.setdefault(name, Counter())
            if times is None or (numbers := numbers_of(values, part.from_text)) is None:
                columns[name] = None
                continue
            counts = np.bincount(codes[codes >= 0], minlength=len(values))
            for number, count in zip(numbers.tolist(), counts.tolist(), strict=True):
                if number == number:
                    times[number] += count
    return columns


def _edges(columns: Mapping[Hashable, Counter[Any] | None], bins: Any) -> dict[Hashable, Edges]:
    if isinstance(bins, Mapping):
        names = list(columns)
        wanted = {names[position_of(name, names, "bins")]: how for name, how in bins.items()}
    else:
        n_bins = np.inf if bins is None else whole_number("bins", bins, least=2)
        wanted = {name: bins for name, times in columns.items() if len(times or ()) > n_bins}

    edges = {}
    for name, how in wanted.items():
        if (times := columns[name]) is None:
            raise InvalidInputError(
                f"`bins` names the column {preview_labels([name])}, which holds more than plain "
                "numbers. Leave it out of `bins`, or clean its values."
            )
        if isinstance(how, Integral):
            edges[name] = equal_frequency_edges(times, whole_number("bins", how, least=2))
        else:
            edges[name] = checked_edges(name, how)
    if not isinstance(bins, Integral):
        _warn_of_measurements(
            {x: times for x, times in columns.items() if times and x not in wanted}
        )
    return {name: found for name, found in edges.items() if found}


def _warn_of_measurements(columns: Mapping[Hashable, Counter[Any]]) -> None:
    if names := [
        x for x, times in columns.items() if len(times) > max(FEW_VALUES, times.total() / 2)
    ]:
        others = [x for x, times in columns.items() if len(times) > FEW_VALUES and x not in names]
        warn(
            f"The numbers in {preview_labels(names)} are mostly distinct, and each becomes an item "
            "too rare for any rule. Cut them into intervals with `bins=4`, or leave them out with "
            "`columns`." + (f" `bins` would also cut {preview_labels(others)}." if others else "")
        )


def _block(part: AttributePart, edges: Mapping[Hashable, Edges]) -> Block:
    labels: list[Hashable] = []
    distinct: list[Hashable] = []
    codes = np.empty((len(part.columns), part.n_rows), np.int32)
    for row, (name, (column_codes, values)) in zip(codes, part.columns, strict=True):
        if name in edges and (numbers := numbers_of(values, part.from_text)) is not None:
            named = interval_labels(name, numbers, edges[name])
        else:
            named = [None if is_missing(value) else f"{name}={value}" for value in values]
        row[:] = np.where(column_codes < 0, -1, column_codes.astype(np.int32) + len(labels))
        labels += named
        distinct += set(named) - {None}
    if clashes := repeated(distinct):
        raise InvalidInputError(
            f"Different columns give the same items: {preview_labels(clashes)}. Rename those "
            "columns."
        )
    rows = np.tile(np.arange(part.n_rows), len(part.columns))
    return block_of_entries(rows, (codes.ravel(), labels), part.n_rows).with_ids(part.ids)
