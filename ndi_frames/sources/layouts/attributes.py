"""Tables of attributes: each cell gives an item, such as "pet=cat" or "age<28"."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from ...common.arguments import whole_number
from ...common.labels import CodedLabels, is_missing, preview_labels, repeated_labels
from ...common.messages import warn
from ...common.values import Reading, decimal_mark
from ...engine.arrays import Ints
from ...errors import InvalidInputError
from ...results.conditions import equality_label
from ..blocks import Block
from ..column_names import position_of
from ..facts import Facts
from ..options import Options
from ..source import Source
from ..table import Batch, Table, as_printed, code_column, has_narrow_floats, ordered_categories
from .baskets import block_of_entries
from .binning import (
    Edges,
    checked_edges,
    could_be_numbers,
    equal_frequency_edges,
    interval_labels,
    numbers_of,
)
from .rows import row_source
from .strays import Strays, strays_in, warn_of_strays

#: Up to this many distinct numbers may well be codes or grades, however few the rows are.
FEW_VALUES = 10
#: With more distinct numbers than this share of the cells, the average item is in under two rows.
MOSTLY_DISTINCT = 0.5
#: Words that in a file far more often stand for no answer than for an answer.
_UNKNOWN_WORDS = ("?", "NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null")


@dataclass
class _ColumnScan:
    """What one pass over a table found in its columns. Each field goes by the column's name.

    Attributes
    ----------
    number_counts
        How often each value occurs, or None for a column that holds more than numbers.
    unknown_words
        The words of `_UNKNOWN_WORDS` that the column has.
    narrow
        The columns of float32 or float16.
    strays
        The few words that keep a column from being cut, where that is so.
    """

    number_counts: dict[Hashable, Counter[Hashable] | None]
    unknown_words: dict[Hashable, set[Hashable]]
    narrow: set[Hashable] = field(default_factory=set)
    strays: dict[Hashable, Strays] = field(default_factory=dict)


def table_source(
    table: Table, positions: Sequence[int], keys: Sequence[int], options: Options
) -> Source:
    """Make an item of each cell in the columns at ``positions``. ``keys`` give the ids.

    Where to cut a column depends on all its numbers, so a first pass only looks at the values.
    """
    rules = options.rules
    scan = _scan_columns(table, positions, options)
    edges, intervals = _cut_columns(scan.number_counts, options)
    warn_of_strays(scan.strays, rules.na_values)
    if rules.blanks and not rules.na_values:
        _warn_of_unknown_words(table, scan, cut_columns=edges)
    lower_ends = {name: _lower_ends(name, found) for name, found in edges.items()}
    readings = tuple(
        (name, _reading(scan.number_counts[name] or (), name in scan.narrow)) for name in edges
    )

    def to_block(batch: Batch, names: list[Hashable]) -> Block:
        rows = np.arange(batch.size)
        parts = []
        value_of_label: dict[Any, Hashable] = {}
        for name, column in zip(names, batch.columns, strict=True):
            codes, stored = code_column(column)
            printed = rules.none_for_non_items(as_printed(stored, column))
            interval_of = intervals.get(name)
            if interval_of:
                labels = list(map(interval_of.get, printed))
            else:
                labels = cell_labels(name, rules.none_for_non_items(stored))
            value_of_label.update(lower_ends.get(name) or zip(labels, printed, strict=True))
            parts.append((name, rows, (codes, labels)))
        orders = tuple(zip(names, map(ordered_categories, batch.columns), strict=True))
        facts = Facts(values=value_of_label, bins=edges, readings=readings, orders=orders)
        return block_of_columns(parts, batch.size, facts)

    return row_source(table, positions, keys, to_block)


def _scan_columns(table: Table, positions: Sequence[int], options: Options) -> _ColumnScan:
    names, rules = [table.names[i] for i in positions], options.rules
    scan = _ColumnScan({name: Counter() for name in names}, {name: set() for name in names})
    # The warning about strays advises `na_values`, which only the reader of files has.
    n_bins = int(options.bins) if rules.blanks and isinstance(options.bins, Integral) else None
    for batch in table.read(positions):
        for name, column in zip(names, batch.columns, strict=True):
            codes, stored = code_column(column)
            values = rules.none_for_non_items(as_printed(stored, column))
            if has_narrow_floats(column):
                scan.narrow.add(name)
            scan.unknown_words[name].update(set(_UNKNOWN_WORDS).intersection(values))
            times = scan.number_counts[name]
            if times is None:
                continue
            if could_be_numbers(values):
                counts = np.bincount(codes[codes >= 0], minlength=len(values)).tolist()
                pairs = zip(values, counts, strict=True)
                times.update({value: n for value, n in pairs if not is_missing(value)})
                continue
            scan.number_counts[name] = None
            if n_bins is not None:
                strays = strays_in((codes, values), times, batch.place, n_bins)
                if strays is not None:
                    scan.strays[name] = strays
    return scan


def _warn_of_unknown_words(
    table: Table, scan: _ColumnScan, cut_columns: Collection[Hashable]
) -> None:
    """Warn of words like "NA" that become items. In a column that is cut they give none."""
    found: set[Hashable] = set()
    for name, own in scan.unknown_words.items():
        if name not in cut_columns:
            found |= own
    if found:
        words = sorted(map(str, found))
        warn(
            f"{preview_labels(words)} in {table.name} gives items like any other value. If it "
            f"stands for no value, pass `na_values={words!r}`."
        )


def _lower_ends(name: Hashable, edges: Edges) -> dict[str | None, Any]:
    """Return where each interval of a column starts, by its label.

    >>> _lower_ends("age", [28, 37])
    {'age<28': -inf, '28<=age<37': 28, 'age>=37': 37}
    """
    ends = [-np.inf, *edges]
    return dict(zip(interval_labels(name, np.array(ends), edges), ends, strict=True))


def _reading(cells: Collection[Hashable], is_narrow: bool) -> Reading:
    """Record how a column's numbers were written, so that its conditions read other data alike."""
    as_text = any(isinstance(cell, str) for cell in cells)
    return Reading("number", as_text, decimal_mark(cells), is_narrow=is_narrow)


def cell_labels(name: Hashable, values: Sequence[Hashable]) -> list[Hashable]:
    """Return a label like "pet=cat" for each value of a column, and None for a missing one."""
    return [None if is_missing(value) else equality_label(name, value) for value in values]


def block_of_columns(
    parts: Sequence[tuple[Hashable, Ints, CodedLabels]], n_transactions: int, facts: Facts
) -> Block:
    """Build one block from the items of several columns, and record which column gave each.

    A part has the column's name, each cell's transaction, and each cell's coded label. The name is
    None for items that are no conditions, such as the products of order lines.
    """
    labels: list[Hashable] = []
    owners: list[tuple[Hashable, Hashable]] = []  # pairs of a label and its column
    # Both start with an empty array, so that they can be joined even if there are no parts.
    rows: list[Ints] = [np.empty(0, np.int32)]
    items: list[Ints] = [np.empty(0, np.int32)]
    for name, transactions, (codes, own_labels) in parts:
        rows.append(transactions)
        items.append(np.where(codes < 0, -1, codes.astype(np.int32) + len(labels)))
        labels += own_labels
        owners += [(label, name) for label in set(own_labels) if not is_missing(label)]
    clashes = repeated_labels([label for label, _ in owners])
    if clashes:
        raise InvalidInputError(
            f"Different columns give the same items: {preview_labels(clashes)}. Rename those "
            "columns."
        )
    block = block_of_entries(np.concatenate(rows), (np.concatenate(items), labels), n_transactions)
    columns = {label: name for label, name in owners if name is not None}
    names = tuple(name for name, _, _ in parts if name is not None)
    block.facts = facts + Facts(columns, names=names)
    return block


def _cut_columns(
    values: Mapping[Hashable, Counter[Hashable] | None], options: Options
) -> tuple[dict[Hashable, Edges], dict[Hashable, dict[Hashable, Any]]]:
    """Return the edges of each column that is cut, and the interval of each of its values."""
    bins, names = options.bins, list(values)
    named, n_bins = {}, np.inf
    if isinstance(bins, Mapping):
        named = {names[position_of(name, names, "bins")]: how for name, how in bins.items()}
    elif bins is not None:
        n_bins = whole_number("bins", bins, least=2)
    edges, intervals, uncut = {}, {}, {}
    is_frame = not options.rules.blanks
    for name, cells in values.items():
        # In a frame, whole numbers that were made text and have no gaps are codes.
        if is_frame and name not in named and cells and _are_codes(cells):
            continue
        numbers = None if cells is None else numbers_of(cells)
        if cells is None or numbers is None:
            if name in named:
                raise InvalidInputError(
                    f"`bins` names the column {preview_labels([name])}, which holds more than "
                    "plain numbers with one decimal mark. Leave it out of `bins`, or clean it."
                )
            if cells is not None and len(cells) > n_bins:
                warn(
                    f"The column {preview_labels([name])} is not cut, as its cells do not settle "
                    "whether a comma is a decimal mark or parts thousands. Make it numbers first."
                )
            continue
        times: Counter[Any] = Counter()  # Cells such as "1" and "1.0" are one number.
        for number, count in zip(numbers.tolist(), cells.values(), strict=True):
            if not math.isnan(number):
                times[number] += count
        if name not in named and len(times) <= n_bins:
            uncut[name] = times
            continue
        how = named.get(name, bins)
        if isinstance(how, Integral):
            found = equal_frequency_edges(times, whole_number("bins", how, least=2))
        else:
            found = checked_edges(name, how)
        if found:
            edges[name] = found
            intervals[name] = dict(zip(cells, interval_labels(name, numbers, found), strict=True))
    if not isinstance(bins, Integral):
        _warn_of_measurements(uncut)
    return edges, intervals


def _are_codes(cells: Counter[Hashable]) -> bool:
    return all(isinstance(cell, str) and cell.isdigit() for cell in cells)


def _warn_of_measurements(columns: Mapping[Hashable, Counter[Any]]) -> None:
    """Warn of columns like prices or weights that were not cut. Each has its numbers counted."""
    measurements, others = [], []
    for name, times in columns.items():
        if len(times) <= FEW_VALUES:
            continue
        if len(times) > MOSTLY_DISTINCT * times.total():
            measurements.append(name)
        else:
            others.append(name)
    if measurements:
        also_cut = f" `bins` would also cut {preview_labels(others)}." if others else ""
        warn(
            f"The numbers in {preview_labels(measurements)} are mostly distinct, and each becomes "
            "an item too rare for any rule. Cut them into intervals with `bins=4`, or leave them "
            f"out with `columns`.{also_cut}"
        )
