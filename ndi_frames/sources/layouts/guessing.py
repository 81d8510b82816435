"""Which layout a file has, where its cells settle that. Each layout has one test."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common.labels import preview_labels
from ...errors import InvalidInputError
from ..cells import hold_lists, likely_separator
from ..column_names import fold_name, is_plainly_long, names_an_id, names_an_item
from ..grid import Grid
from .headers import MAX_TITLE, are_numbered_names, title_rows
from .non_items import first_column_role, numbers_the_rows, padding_of, without_word
from .onehot import FALSE, OTHER, has_digit_flags, states_of

#: A column with more values than this may as well be an id as an attribute.
MANY_VALUES = 50
#: A basket rarely lists an item twice. Answers such as "yes" repeat in a row more often than this.
FEW_REPEATS = 0.1
#: A share of cells that is a majority.
MOST = 0.5


@dataclass(frozen=True)
class LayoutClues:
    """What tells baskets from a table.

    Attributes
    ----------
    ragged
        Whether rows differ in length.
    gaps
        Whether an empty cell stands before a filled one.
    repeats
        The share of cells that repeat another of their row.
    wandering
        The share of cells whose word also occurs in another column.
    has_names
        Whether the first row could be a header: it is full, and none of it comes again.
    """

    ragged: bool
    gaps: bool
    repeats: float
    wandering: float
    has_names: bool


def layout_of(grid: Grid, keys: list[object]) -> str:
    """``keys`` are the columns that the user named as the transaction."""
    if _is_one_hot(grid, keys):
        return "onehot"
    if any(is_plainly_long(grid.row(row)) for row in range(min(len(grid), MAX_TITLE))):
        return "long"
    grid = grid.below(title_rows(grid, "table"))
    if keys:
        return _keyed_layout(grid, keys)
    if _are_baskets(grid):
        return "baskets"
    if _is_nearly_one_hot(grid):
        return "onehot"  # Reading it names the cell that is wrong.
    if _is_table(grid):
        return "table"
    body = _body(grid)
    cells = [str(x) for x in body.coded(body.column(grid.width - 1))[1]]
    sep = likely_separator(cells) if grid.width == 2 else None
    joined = f"If its last column holds several items a cell, pass `item_sep={sep!r}`. Otherwise "
    raise InvalidInputError(
        f"Cannot tell the layout of {grid.name}, which starts with {preview_labels(grid.row(0))}. "
        f"{joined + 'name' if sep else 'Name'} its `layout`: `layout='baskets'` (items in rows), "
        "`layout='long'` (a row per transaction and item), `layout='table'` (a column per "
        "attribute) or `layout='onehot'`."
    )


def printed_list_column(grid: Grid) -> int | None:
    """Find the one column whose cells are printed lists."""
    body = _body(grid)
    is_opening = np.array([word[:1] in ("[", "(", "{") for word in grid.words])
    columns = body.columns_with(is_opening)
    cells = {i: body.coded(body.column(i))[1] for i in columns}
    found = [i for i, x in cells.items() if hold_lists(x) and not _are_intervals(x)]
    return found[0] if len(found) == 1 else None


def _are_intervals(cells: list[Hashable]) -> bool:
    """Lists that all hold two numbers may be an attribute, like an age of [18, 25]."""
    return all(re.fullmatch(r"\[[-\d.]+, *[-\d.]+\]", str(cell)) for cell in cells)


def _body(grid: Grid) -> Grid:
    """Leave out the first row, which may be a header."""
    return grid.below(min(1, len(grid) - 1))


def _shape_of(grid: Grid) -> LayoutClues:
    body = _body(grid)
    filled = body.codes > 0
    rows, columns = (places[filled] for places in body.places())
    codes, n_cells = body.codes[filled].astype(np.int64), max(1, int(filled.sum()))
    columns_per_word = np.bincount(pd.unique(columns << 32 | codes) & 0xFFFFFFFF)
    return LayoutClues(
        ragged=bool((grid.lengths != grid.width).any()),
        gaps=not filled.all(),
        repeats=(len(codes) - len(pd.unique(rows << 32 | codes))) / n_cells,
        wandering=np.count_nonzero(columns_per_word[codes] > 1) / n_cells,
        has_names=grid.lengths[0] == grid.width
        and (grid.occurrences[grid.row_codes(0)] == 1).all(),
    )


def _is_one_hot(grid: Grid, keys: list[object]) -> bool:
    """Below a header and beside an id, all cells are true or false."""
    grid = grid.below(title_rows(grid, "onehot"))
    body = _body(grid)
    if not (states_of(body.row(0)) != OTHER).any() and body.lengths[0] == grid.width:
        return False  # One row settles it for most files.
    states = states_of(grid.words)
    names, given = grid.row(0), set(map(fold_name, keys))
    named = [i for i, name in enumerate(names) if {i, fold_name(name)} & given]
    ids = {0, *named, *(i for i, name in enumerate(names) if names_an_id(name))}
    n_others = {i: int((states[body.column(i)] == OTHER).sum()) for i in ids}
    n_flags, n_ids = body.occurrences[states >= FALSE].sum(), sum(n_others.values())
    is_mostly = n_flags >= (1 if grid.is_bare else max(1, n_ids))
    if not is_mostly or body.occurrences[states == OTHER].sum() > n_ids:
        return False

    def repeat(columns: list[int]) -> bool:
        return bool(pd.DataFrame({i: body.column(i) for i in columns}).duplicated().any())

    # Ids that repeat are those of a long table. A first column that repeats is an attribute.
    if named or (n_others[0] and not (grid.is_bare and names_an_id(names[0]))):
        return not repeat(named or [0])
    choices = [i for i in ids if n_others[i]] if n_others[0] or is_plainly_long(names) else []
    return not (choices and all(repeat([i]) for i in choices))


def _is_nearly_one_hot(grid: Grid) -> bool:
    """Most cells are flags, and some that are no ids are not.

    Words such as "yes" beside a column with none of them are a survey's answers.
    """
    body, states = _body(grid), states_of(grid.words)
    is_flag, n_others = states >= FALSE, body.occurrences[states == OTHER].sum()
    if grid.width < 3 or body.occurrences[is_flag].sum() <= MOST * len(body.codes):
        return False
    is_survey = any(not is_flag[body.column(i)].any() for i in range(body.width))
    is_sure = has_digit_flags(grid.words) or not is_survey
    ids = [i for i, name in enumerate(grid.row(0)) if names_an_id(name)]
    if is_sure and n_others == sum((states[body.column(i)] == OTHER).sum() for i in ids):
        raise InvalidInputError(
            f"Cannot tell the layout of {grid.name}: its cells are true or false, but its ids "
            "repeat. Pass `layout='onehot'` if each row is a transaction, and else `transaction` "
            "and `item`."
        )
    return is_sure


def _are_baskets(grid: Grid) -> bool:
    """Rows trail off without gaps, and the same item appears in different columns."""
    head = grid.row(0)
    if grid.width == 1 or (
        are_numbered_names(head) and names_an_item(head[-1].rstrip("0123456789"))
    ):
        return True
    grid = without_word(grid, padding_of(_body(grid)))
    shape = _shape_of(grid)
    if _is_fimi(grid, shape):
        return True
    if grid.width > 2 and first_column_role(_body(grid)):
        grid = grid.without_first_column()
        shape = _shape_of(grid)
    trails_off = shape.ragged and not shape.gaps and shape.repeats < FEW_REPEATS
    wanders = shape.wandering > (MOST if shape.has_names else 0)
    return trails_off and (wanders or grid.lengths[0] < grid.width)


def _is_fimi(grid: Grid, shape: LayoutClues) -> bool:
    """Whole numbers stand between spaces, in more than the two columns of a long table."""
    is_numbers = grid.sep == " " and all(map(str.isdigit, grid.used_words()))
    return is_numbers and (shape.ragged or (grid.width > 2 and not shape.repeats))


def _keyed_layout(grid: Grid, keys: list[object]) -> str:
    """Beside its keys, a long table has just one column, or one that is named like an item."""
    names = [name for row in range(min(len(grid), MAX_TITLE)) for name in grid.row(row)]
    if _are_keyed_baskets(grid, keys):
        return "baskets"
    if grid.width <= len(keys) + 1 or any(map(names_an_item, names)):
        return "long"
    raise InvalidInputError(
        f"Cannot tell where the items are in {grid.name}, which starts with "
        f"{preview_labels(grid.row(0), limit=20)}. Pass `transaction` and `item`; or "
        "`layout='baskets'` if each row is a basket, or `layout='table'` for attributes."
    )


def _are_keyed_baskets(grid: Grid, keys: list[object]) -> bool:
    """The key is the first column, it never repeats, and baskets follow it."""
    is_first = keys == [0] or [str(key).casefold() for key in keys] == [grid.row(0)[0].casefold()]
    body = _body(grid)
    is_unique = len(np.unique(body.column(0))) == len(body)
    return is_first and is_unique and grid.width > 2 and _are_baskets(grid.without_first_column())


def _is_table(grid: Grid) -> bool:
    """Values stay in their columns or repeat in a row, and no column could be a transaction."""
    shape, body = _shape_of(grid), _body(grid)
    has_answers = shape.repeats >= FEW_REPEATS
    could_be_baskets = shape.ragged and not shape.gaps
    stays = shape.wandering <= (0 if could_be_baskets else MOST)
    is_evident = shape.has_names or len(body) >= MANY_VALUES
    names = [*grid.row(0), *[None] * grid.width][: grid.width]
    is_fit = grid.width > 2 and (has_answers or (stays and is_evident))
    return is_fit and not any(_could_be_key(body, i, name) for i, name in enumerate(names))


def _could_be_key(body: Grid, position: int, name: str | None) -> bool:
    """A long table's key is named like an id, has many values or comes in runs; and it repeats."""
    column = body.column(position)
    values, runs = len(np.unique(column)), 1 + int(np.count_nonzero(np.diff(column)))
    is_named = name is not None and names_an_id(name)
    if values == len(body) and (
        is_named or (not position and numbers_the_rows(pd.Series(body.words)[body.column(0)]))
    ):
        return False
    return is_named or values > MANY_VALUES or 2 < values == runs < len(body)
