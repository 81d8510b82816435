"""Tables of attributes: each cell gives an item, such as "pet=cat" or "age<28"."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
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
#: Words that in a file far more often stand for no answer than for an answer.
_UNKNOWN = ("?", "NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null")


def table_source(
    table: Table, positions: Sequence[int], keys: Sequence[int], options: Options
) -> Source:
    """Look at all numbers first, to cut them. Then turn cells into items."""
    names, rules = [table.names[i] for i in positions], options.rules
    values: dict[Hashable, Counter[Hashable] | None] = {name: Counter() for name in names}
    unknown: dict[Hashable, set[Hashable]] = {name: set() for name in names}
    narrow: set[Hashable] = set()
    strays: dict[Hashable, Strays] = {}
    # Only the reader of files has `na_values` to advise.
    n_bins = int(options.bins) if rules.blanks and isinstance(options.bins, Integral) else None
    for batch in table.read(positions):
        for name, column in zip(names, batch.columns, strict=True):
            codes, found = code_column(column)
            found, times = rules.blanked(as_printed(found, column)), values[name]
            narrow.update([name] if has_narrow_floats(column) else [])
            unknown[name].update(set(_UNKNOWN).intersection(found))
            if times is None or not could_be_numbers(found):
                values[name] = None
                if times is not None and n_bins is not None:
                    few = strays_in((codes, found), times, batch.place, n_bins)
                    strays.update({name: few} if few else {})
                continue
            counts = np.bincount(codes[codes >= 0], minlength=len(found)).tolist()
            times.update({x: n for x, n in zip(found, counts, strict=True) if not is_missing(x)})
    edges, intervals = _cut(values, options)
    warn_of_strays(strays, rules.na_values)
    lows = {name: [-np.inf, *found] for name, found in edges.items()}
    starts = {
        name: dict(zip(interval_labels(name, np.array(x), edges[name]), x, strict=True))
        for name, x in lows.items()
    }
    readings = tuple((name, _reading(values[name] or (), name in narrow)) for name in edges)
    words = {word for name, found in unknown.items() if name not in edges for word in found}
    if words and rules.blanks and not rules.na_values:
        warn(
            f"{preview_labels(sorted(map(str, words)))} in {table.name} gives items like any other "
            f"value. If it stands for no value, pass `na_values={sorted(map(str, words))!r}`."
        )

    def to_block(batch: Batch, names: list[Hashable]) -> Block:
        rows, parts, shown = np.arange(batch.size), [], dict[Any, Hashable]()
        for name, column in zip(names, batch.columns, strict=True):
            codes, stored = code_column(column)
            cut, found = intervals.get(name), rules.blanked(as_printed(stored, column))
            labels = [*map(cut.get, found)] if cut else cell_labels(name, rules.blanked(stored))
            parts.append((name, rows, (codes, labels)))
            shown.update(starts.get(name) or zip(labels, found, strict=True))
        orders = tuple(zip(names, map(ordered_categories, batch.columns), strict=True))
        facts = Facts(values=shown, bins=edges, readings=readings, orders=orders)
        return block_of_columns(parts, batch.size, facts)

    return row_source(table, positions, keys, to_block)


def _reading(cells: Collection[Hashable], is_narrow: bool) -> Reading:
    as_text = any(isinstance(cell, str) for cell in cells)
    return Reading("number", as_text, decimal_mark(cells), is_narrow=is_narrow)


def cell_labels(name: Hashable, values: Sequence[Hashable]) -> list[Hashable]:
    return [None if is_missing(value) else equality_label(name, value) for value in values]


def block_of_columns(
    parts: Sequence[tuple[Hashable, Ints, CodedLabels]], n_transactions: int, facts: Facts
) -> Block:
    """Take per column its name, or None for plain items, and a transaction and a label per cell."""
    labels: list[Hashable] = []
    rows: list[Ints] = [np.empty(0, np.int32)]
    owners, items = [], rows.copy()
    for name, transactions, (codes, own) in parts:
        rows.append(transactions)
        items.append(np.where(codes < 0, -1, codes.astype(np.int32) + len(labels)))
        labels += own
        owners += [(label, name) for label in set(own) if not is_missing(label)]
    if clashes := repeated_labels([label for label, _ in owners]):
        raise InvalidInputError(
            f"Different columns give the same items: {preview_labels(clashes)}. Rename those "
            "columns."
        )
    block = block_of_entries(np.concatenate(rows), (np.concatenate(items), labels), n_transactions)
    columns = {label: name for label, name in owners if name is not None}
    block.facts = facts + Facts(columns, names=tuple(x for x, _, _ in parts if x is not None))
    return block


def _cut(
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
    for name, cells in values.items():
        # In a frame, whole numbers that were made text and have no gaps are codes.
        if not (options.rules.blanks or name in named) and cells and _are_codes(cells):
            continue
        if cells is None or (numbers := numbers_of(cells)) is None:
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
        times: Counter[Any] = Counter()
        for number, count in zip(numbers.tolist(), cells.values(), strict=True):
            if number == number:
                times[number] += count
        if name not in named and len(times) <= n_bins:
            uncut[name] = times
            continue
        if isinstance(how := named.get(name, bins), Integral):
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
    if names := [
        x for x, times in columns.items() if len(times) > max(FEW_VALUES, times.total() / 2)
    ]:
        others = [x for x, times in columns.items() if len(times) > FEW_VALUES and x not in names]
        warn(
            f"The numbers in {preview_labels(names)} are mostly distinct, and each becomes an item "
            "too rare for any rule. Cut them into intervals with `bins=4`, or leave them out with "
            "`columns`." + (f" `bins` would also cut {preview_labels(others)}." if others else "")
        )
