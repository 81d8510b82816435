"""A last row that is no transaction: the sums of the columns, or a note.

In the examples, a slash stands between the rows of a file: ``tea,milk / jam`` has two rows.
"""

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

#: With fewer rows, the last could equal the sum of the others just by repeating the one above it.
MIN_ROWS_WITH_TOTAL = 3
#: The relative error that a total may have, since sums of decimals are not exact.
SUM_TOLERANCE = 1e-7

#: What spreadsheets and people call a row of totals, in a few languages.
_TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum:?|summe|gesamt|totaal|totale", re.IGNORECASE)


def without_labelled_total(sample: Grid) -> Grid:
    """Leave out a last row that starts with a word like "Total", so that it sways no guess."""
    last_row = sample.row_codes(len(sample) - 1)
    filled = last_row[last_row > 0]
    if len(sample) < MIN_ROWS_WITH_TOTAL or not len(filled):
        return sample
    label = filled[0]
    if _TOTAL.fullmatch(sample.words[label]) and sample.occurrences[label] == 1:
        return sample.between(0, len(sample) - 1)
    return sample


def without_total(table: Table, layout: str, details: Details) -> Table:
    """Leave out a last row that holds the columns' sums: ``id,tea / A,1 / B,1 / Total,2``.

    In a table, the row must be called a total. Among flags or quantities, it is enough that it has
    a cell that does not belong there. A row that is called a total and has empty cells, but does
    not add up, is an error.
    """
    # Summing takes a pass over all columns, so a few of them are first searched for a sign of one.
    outer = {*table.visible[:2], *table.visible[-1:]}
    positions = sorted(outer - table.booleans - table.lists)
    if not positions or (table.grid is not None and table.grid.is_bare):
        return table
    last = [batch for batch, is_last in flag_last(table.read(positions)) if is_last]
    cells = _row_as_text(last[0], -1) if last else []
    label = _first_filled(cells)
    is_called_total = bool(_TOTAL.fullmatch(label))
    if not (is_called_total or _could_be_unnamed_total(cells, layout)):
        return table

    has_sums, has_gaps = _last_row_adds_up(table, is_called_total)
    if has_sums:
        details.left_out.append(_describe_totals(last[0]))
        return table.without_last_row()
    if is_called_total and has_gaps:
        # A label that other rows have too is an ordinary value of its column.
        label_column = table.series(positions[cells.index(label)])
        if (label_column == label).sum() == 1:
            raise _not_a_transaction_error(last[0])
    return table


def _could_be_unnamed_total(cells: list[str], layout: str) -> bool:
    """Return whether a last row starts with a word, or has a cell that is no flag among flags."""
    if layout == "table":
        return False
    label = _first_filled(cells)
    starts_with_a_word = bool(np.isnan(number_or_nan(label)) and states_of([label])[0] == OTHER)
    if layout == "quantities":
        return starts_with_a_word
    return starts_with_a_word or OTHER in states_of(cells[1:])


def _first_filled(cells: list[str]) -> str:
    return next(filter(None, cells), "")


def order_lines_of(
    table: Table, batches: Iterable[Batch], names: list[Hashable], details: Details
) -> Iterator[Batch]:
    """Pass on batches of order lines, without the copies of their header and without a total.

    Each batch starts with the keys and the item, whose columns have these ``names``.
    """
    previous_key = None  # that of the latest line, but for the very last one
    for batch, is_last in flag_last(_without_header_copies(x, names) for x in batches):
        keys_and_item = replace(batch, columns=batch.columns[: len(names)])
        n_ordinary_lines = batch.size - 1 if is_last else batch.size
        if n_ordinary_lines > 0:
            previous_key = _row_as_text(keys_and_item, n_ordinary_lines - 1)[0]
        if is_last and previous_key is not None:
            last_line = _row_as_text(keys_and_item, -1)
            batch = _without_total_line(table, batch, last_line, previous_key, details)
        yield batch


def _without_total_line(
    table: Table, batch: Batch, last_line: list[str], previous_key: str, details: Details
) -> Batch:
    """Leave out the end of ``7,tea,2 / 8,jam,1 / Total,,3``, and refuse a note like ``(2 rows)``.

    ``last_line`` holds the keys and the item of the batch's last row.
    """
    key, item = last_line[0], last_line[-1]
    if key == previous_key:
        return batch
    # Beside a key, a word in the item's place makes it an order line, even if the key is "Total".
    could_be_total = not key or not item or not np.isnan(number_or_nan(item))
    is_called_total = could_be_total and bool(_TOTAL.fullmatch(_first_filled(last_line)))
    is_word_without_item = not item and np.isnan(number_or_nan(key))
    if not (is_called_total or is_word_without_item):
        return batch
    has_sums, _ = _last_row_adds_up(table, is_called_total)
    if has_sums:
        details.left_out.append(_describe_totals(batch))
        return batch.take(np.arange(batch.size - 1))
    if is_called_total or (key and _is_note(key) and not _is_note(previous_key)):
        raise _not_a_transaction_error(batch)
    return batch


def _without_header_copies(batch: Batch, names: list[Hashable]) -> Batch:
    """Leave out the rows whose first cells are these column names."""
    is_header = np.ones(batch.size, bool)
    for column, name in zip(batch.columns, names, strict=False):
        if getattr(column, "type", None) != pa.large_string() or not is_header.any():
            return batch
        is_header &= pc.equal(column, str(name)).fill_null(False).to_numpy()
    return batch.take(np.flatnonzero(~is_header)) if is_header.any() else batch


def _is_note(key: str) -> bool:
    """Tell a note from an id. An id has digits, and a note has none, or has a word beside them.

    >>> [_is_note(key) for key in ("A1042", "End of report", "(13 rows)", "Page 2")]
    [False, True, True, True]
    """
    return not re.search(r"\d", key) or bool(re.search(r"\d [^\W\d]{3}|[^\W\d]{3}:? \d", key))


def _row_as_text(batch: Batch, row: int) -> list[str]:
    """Return the cells of a row as text. Row -1 is the last."""
    coded = map(code_column, batch.take(np.array([row % batch.size])).columns)
    return [text_of(values[0]).strip() if codes[0] >= 0 else "" for codes, values in coded]


def _last_row_adds_up(table: Table, is_called_total: bool) -> tuple[bool, bool]:
    """Return whether the last row holds its columns' sums, and whether it has empty cells.

    Its first filled cell may be a label. A true counts as 1, and any other word as 0.
    """
    positions = [i for i in table.visible if i not in table.lists]
    sums = np.zeros(len(positions))
    n_rows = 0
    cells: list[str] = []
    for batch, is_last in flag_last(table.read(positions)):
        n_summed = batch.size - 1 if is_last else batch.size
        for i, (codes, values) in enumerate(map(code_column, batch.columns)):
            numbers = np.where(states_of(values) == TRUE, 1, list(map(number_or_nan, values)))
            numbers = np.append(numbers, 0)  # for the code -1, which an empty cell has
            sums[i] += np.nansum(numbers[codes[:n_summed]])
        n_rows += batch.size
        if is_last:
            cells = _row_as_text(batch, -1)

    filled = np.flatnonzero([bool(cell) for cell in cells])
    has_gaps = len(filled) < len(cells)
    stated = np.array([number_or_nan(cells[i]) for i in filled])
    starts_with_a_label = len(stated) > 0 and np.isnan(stated[0])
    if starts_with_a_label:
        filled, stated = filled[1:], stated[1:]
    adds_up = len(stated) > 0 and np.allclose(sums[filled], stated, rtol=SUM_TOLERANCE)
    # An ordinary row of 0s and 1s can be the sum of the others by chance.
    is_no_chance = n_rows >= MIN_ROWS_WITH_TOTAL and (stated > 1).any()
    return bool(adds_up and (is_called_total or is_no_chance)), has_gaps


def _describe_totals(batch: Batch) -> str:
    """Describe the last row as left out, without the name of its file: "line 9 (totals)"."""
    return f"{batch.place(batch.size - 1).partition(' of ')[0]} (totals)"


def _not_a_transaction_error(batch: Batch) -> InvalidInputError:
    place = batch.place(batch.size - 1)
    return InvalidInputError(
        f"There is a total or a note, not a transaction, on {place}. Remove it."
    )
