"""A last row that is no transaction: the sums of the columns, or a note."""

import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InvalidInputError
from ..grid import Grid, text_of
from ..options import Details
from ..table import Batch, Table, code_column, flag_last
from .binning import number_or_nan
from .onehot import OTHER, TRUE, states_of

_TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum:?|summe|gesamt|totaal|totale", re.IGNORECASE)


def without_called_total(sample: Grid) -> Grid:
    """Keep a total from swaying a guess."""
    first = [x for x in sample.row_codes(len(sample) - 1) if x][:1]
    called = any(_TOTAL.fullmatch(sample.words[x]) and sample.occurrences[x] == 1 for x in first)
    return sample.between(0, len(sample) - 1) if called and len(sample) > 2 else sample


def without_total(table: Table, layout: str, details: Details) -> Table:
    """Leave out the total of a table or of one-hot cells. Only the latter needs no such name."""
    ends = sorted({*table.visible[:2], *table.visible[-1:]} - table.booleans - table.lists)
    if not ends or (table.grid is not None and table.grid.is_bare):
        return table
    last = [batch for batch, is_last in flag_last(table.read(ends)) if is_last]
    cells = _row(last[0], -1) if last else []
    label = next(filter(None, cells), "")
    is_called = bool(_TOTAL.fullmatch(label))
    is_word = np.isnan(number_or_nan(label)) and states_of([label])[0] == OTHER
    may_be = is_word if layout == "quantities" else OTHER in states_of(cells[1:]) or is_word
    if is_called or (may_be and layout != "table"):
        has_sums, has_gaps = _last_row_adds_up(table, is_called)
        if has_sums:
            details.left_out.append(_totals(last[0]))
            return table.without_last_row()
        if is_called and has_gaps and (table.series(ends[cells.index(label)]) == label).sum() == 1:
            raise _not_a_transaction(last[0])
    return table


def order_lines_of(
    table: Table, batches: Iterable[Batch], names: list[Hashable], details: Details
) -> Iterator[Batch]:
    """Pass on batches of keys and an item, without a repeated header and without a total."""
    item, before = len(names) - 1, None
    for batch, is_last in flag_last(_without_heading(x, names) for x in batches):
        own = replace(batch, columns=batch.columns[: len(names)])
        before = _row(own, -1 - is_last)[0] if batch.size > is_last else before
        if is_last and before is not None:
            cells = _row(own, -1)
            key, label = cells[0], next(filter(None, cells), "")
            no_item = not cells[item] or not np.isnan(number_or_nan(cells[item]))
            is_called = bool(_TOTAL.fullmatch(label)) and key != before and (no_item or not key)
            is_new_word = key != before and not cells[item] and np.isnan(number_or_nan(key))
            if (is_called or is_new_word) and _last_row_adds_up(table, is_called)[0]:
                details.left_out.append(_totals(batch))
                batch = batch.take(np.arange(batch.size - 1))
            elif is_called or (is_new_word and key and _is_note(key) and not _is_note(before)):
                raise _not_a_transaction(batch)
        yield batch


def _without_heading(batch: Batch, names: list[Hashable]) -> Batch:
    again = np.ones(batch.size, bool)
    for column, name in zip(batch.columns, names, strict=False):
        if getattr(column, "type", None) != pa.large_string() or not again.any():
            return batch
        again &= pc.equal(column, str(name)).fill_null(False).to_numpy()
    return batch.take(np.flatnonzero(~again)) if again.any() else batch


def _is_note(key: str) -> bool:
    """Ids have digits. A note has none, or is a phrase like "(13 rows)"."""
    return not re.search(r"\d", key) or bool(re.search(r"\d [^\W\d]{3}|[^\W\d]{3}:? \d", key))


def _row(batch: Batch, row: int) -> list[str]:
    coded = map(code_column, batch.take(np.array([row % batch.size])).columns)
    return [text_of(values[0]).strip() if codes[0] >= 0 else "" for codes, values in coded]


def _last_row_adds_up(table: Table, is_called: bool) -> tuple[bool, bool]:
    """Return whether its cells, but for a label, are their columns' sums; and if some are empty."""
    positions = [i for i in table.visible if i not in table.lists]
    sums, n_rows, cells = np.zeros(len(positions)), 0, list[str]()
    for batch, is_last in flag_last(table.read(positions)):
        for i, (codes, values) in enumerate(map(code_column, batch.columns)):
            numbers = np.where(states_of(values) == TRUE, 1, list(map(number_or_nan, values)))
            sums[i] += np.nansum(np.append(numbers, 0)[codes[: batch.size - is_last]])
        n_rows, cells = n_rows + batch.size, _row(batch, -1) if is_last else cells
    filled = np.flatnonzero([bool(cell) for cell in cells])
    stated = np.array([number_or_nan(cells[i]) for i in filled])
    start = int(np.isnan(stated[:1]).sum())
    is_evident = is_called or (n_rows > 2 and np.nanmax([0, *stated]) > 1)
    adds_up = len(stated) > start and np.allclose(sums[filled[start:]], stated[start:], 1e-7)
    return bool(adds_up and is_evident), len(filled) < len(cells)


def _totals(batch: Batch) -> str:
    return f"{batch.place(batch.size - 1).partition(' of ')[0]} (totals)"


def _not_a_transaction(batch: Batch) -> InvalidInputError:
    place = batch.place(batch.size - 1)
    return InvalidInputError(
        f"There is a total or a note, not a transaction, on {place}. Remove it."
    )
