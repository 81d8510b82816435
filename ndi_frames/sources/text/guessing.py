"""Which layout a text file has, where its cells settle that."""

import numpy as np

from ...common.labels import preview_labels
from ...engine.arrays import ranges
from ...errors import InvalidInputError
from ..column_names import is_plainly_long, names_an_id, names_an_item
from .flags import FALSE, OTHER, has_digit_flags, states_of
from .grid import Grid
from .headers import MAX_TITLE, is_series, title_rows

#: A column with more values than this may as well be an id as an attribute.
MANY_VALUES = 50


def _is_one_hot(grid: Grid) -> bool:
    """Return whether, below a header and beside an id, nearly all cells are true or false."""
    states = states_of(grid.words)
    grid = grid.below(title_rows(grid, "onehot"))
    body = grid.below(min(1, len(grid) - 1))
    flags, others = body.per_row(states >= FALSE), body.per_row(states == OTHER)
    first = states[body.column(0)] == OTHER
    if first.any() and len(np.unique(body.column(0))) < len(body):
        return False  # The first column is an attribute, or the id of a long table.
    ids = {0, *(i for i, name in enumerate(grid.row(0)) if names_an_id(name))}
    in_ids = sum(np.count_nonzero(states[body.column(i)] == OTHER) for i in ids)
    return bool(flags.any() and flags.sum() >= others.sum() == in_ids)


def layout_of(grid: Grid, transaction_given: bool) -> str:
    if _is_one_hot(grid):
        return "onehot"
    first_rows = map(grid.row, range(min(len(grid), MAX_TITLE)))
    if transaction_given or any(map(is_plainly_long, first_rows)):
        return "long"
    grid = grid.below(title_rows(grid, "table"))
    head, body = grid.row(0), grid.below(min(1, len(grid) - 1))
    if grid.width == 1 or (is_series(head) and names_an_item(head[-1].rstrip("0123456789"))):
        return "baskets"

    row, column = ranges(np.zeros(len(body), int), body.lengths)
    filled = body.codes > 0
    row, column, codes = row[filled], column[filled], body.codes[filled].astype(np.int64)
    repeats = 1 - len(np.unique(row << 32 | codes)) / len(codes)
    # An item can stand anywhere in a basket; an attribute's values stay in their column.
    columns_per_word = np.bincount(np.unique(column << 32 | codes) & 0xFFFFFFFF)
    wandering = (columns_per_word[codes] > 1).mean()
    ragged = (grid.lengths != grid.width).any()
    numbers = all(word.isdigit() for word in grid.words[1:])

    if grid.sep == " " and numbers and (ragged or (grid.width > 2 and not repeats)):
        return "baskets"  # the FIMI format
    full_head = len(head) == grid.width and (grid.occurrences[grid.row_codes(0)] == 1).all()
    trailing_off = ragged and filled.all() and repeats < 0.1
    if trailing_off and (wandering > (0.5 if full_head else 0) or len(head) < grid.width):
        return "baskets"
    columnar = grid.width > 2 and (repeats >= 0.1 or wandering <= (0 if trailing_off else 0.5))
    enough = full_head or repeats >= 0.1 or len(body) >= MANY_VALUES
    if columnar and enough and not _has_key(head, body) and not _is_nearly_one_hot(body):
        return "table"
    raise InvalidInputError(
        f"Cannot tell the layout of '{grid.path}', which starts with {preview_labels(head)}. Pass "
        "`layout`: 'baskets' (items along each row), 'long' (a row per transaction and item), "
        "'table' (a column per attribute) or 'onehot'."
    )


def _is_nearly_one_hot(body: Grid) -> bool:
    """Return whether a table could be a one-hot file with a few bad cells, or a stray column."""
    flags = states_of(body.words) >= FALSE
    has_attribute = any(not flags[body.column(i)].any() for i in range(body.width))
    return flags[body.codes].mean() > 0.5 and (has_digit_flags(body.words) or not has_attribute)


def _has_key(head: list[str], body: Grid) -> bool:
    """Return whether some column could be the transaction of a long table."""
    for position in range(body.width):
        column = body.column(position)
        values, runs = len(np.unique(column)), 1 + np.count_nonzero(np.diff(column))
        if values > MANY_VALUES or 2 < values == runs < len(body):
            return True
    return any(map(names_an_id, head))
