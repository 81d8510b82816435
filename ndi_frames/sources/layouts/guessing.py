"""Guessing the layout of a file from its first rows.

`layout_of` tries a test for each layout in turn. If none fits, it raises an error that names the
argument to pass, since a wrong guess would give wrong results without a word.

In the examples, a slash stands between the rows of a file: ``tea,milk / jam`` has two rows.
"""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import chain, zip_longest

import numpy as np
import pandas as pd

from ...common.labels import preview_labels
from ...engine.arrays import Ints
from ...errors import InvalidInputError
from ..cells import hold_lists, likely_separator
from ..column_names import fold_name, is_plainly_long, names_an_id, names_an_item
from ..grid import Grid
from .headers import MAX_TITLE_ROWS, are_numbered_names, count_title_rows
from .non_items import first_column_role, numbers_the_rows, padding_of, without_word
from .onehot import FALSE, OTHER, has_digit_flags, states_of

#: A column with more values than this may as well be an id as an attribute.
MANY_VALUES = 50
#: A basket rarely lists an item twice. Answers such as "yes" repeat in a row more often than this.
FEW_REPEATS = 0.1
#: A share of cells that is a majority.
MAJORITY = 0.5
#: Any two columns could be order lines, so only a wider file can show by its cells that it is not.
ORDER_LINE_WIDTH = 2
#: A column with up to this many values may be an attribute that the table was sorted by.
FEW_SORTED_VALUES = 2


@dataclass(frozen=True)
class LayoutClues:
    """What tells baskets from a table. All but ``ragged`` and ``has_names`` skip the first row.

    Attributes
    ----------
    ragged
        Whether rows differ in length, as baskets do.
    gaps
        Whether an empty cell stands before a filled one, as in a table with missing values.
    repeats
        The share of cells that repeat another of their row, as the answers ``yes,no,yes`` do.
    in_several_columns
        The share of cells whose word also occurs in another column. An item can stand anywhere
        in a basket, whereas a table's values mostly keep to their column.
    has_names
        Whether the first row could be a header: it is full, and none of it comes again.
    """

    ragged: bool
    gaps: bool
    repeats: float
    in_several_columns: float
    has_names: bool


def layout_of(grid: Grid, keys: list[object]) -> str:
    """Return "onehot", "long", "baskets" or "table", or raise an error if the cells do not tell.

    ``keys`` are the columns that the user named as the transaction. The tests that are least
    likely to fit by chance come first.
    """
    if _is_one_hot(grid, keys):
        return "onehot"
    if any(is_plainly_long(row) for row in _possible_headers(grid)):
        return "long"
    grid = grid.below(count_title_rows(grid, "table"))
    if keys:
        return _keyed_layout(grid, keys)
    if _are_baskets(grid):
        return "baskets"
    if _is_nearly_one_hot(grid):
        return "onehot"  # Reading it names the cell that is wrong.
    if _is_table(grid):
        return "table"
    raise _unknown_layout_error(grid)


def _possible_headers(grid: Grid) -> list[list[str]]:
    """Return the first rows, any of which may be the header if a title stands above it."""
    return [grid.row(row) for row in range(min(len(grid), MAX_TITLE_ROWS))]


def _unknown_layout_error(grid: Grid) -> InvalidInputError:
    """For a file like ``7,tea|milk / 8,jam``, the advice also names the separator."""
    body = _below_first_row(grid)
    _, last_column = body.coded_labels(body.column(grid.width - 1))
    sep = None
    if grid.width == ORDER_LINE_WIDTH:
        sep = likely_separator([str(cell) for cell in last_column])
    joined = f"If its last column holds several items a cell, pass `item_sep={sep!r}`. Otherwise "
    return InvalidInputError(
        f"Cannot tell the layout of {grid.name}, which starts with {preview_labels(grid.row(0))}. "
        f"{joined + 'name' if sep else 'Name'} its `layout`: `layout='baskets'` (items in rows), "
        "`layout='long'` (a row per transaction and item), `layout='table'` (a column per "
        "attribute) or `layout='onehot'`."
    )


def printed_list_column(grid: Grid) -> int | None:
    """Find the column whose cells are lists, as in ``7,"['tea', 'milk']"``, if just one is."""
    body = _below_first_row(grid)
    opens_a_list = np.array([word[:1] in ("[", "(", "{") for word in grid.words])
    found = []
    for position in body.columns_with(opens_a_list):
        _, cells = body.coded_labels(body.column(position))
        if hold_lists(cells) and not _are_intervals(cells):
            found.append(position)
    return found[0] if len(found) == 1 else None


def _are_intervals(cells: list[Hashable]) -> bool:
    """Lists that all hold two numbers may be an attribute, like an age of [18, 25]."""
    return all(re.fullmatch(r"\[[-\d.]+, *[-\d.]+\]", str(cell)) for cell in cells)


def _below_first_row(grid: Grid) -> Grid:
    """Leave out the first row, which may be a header, unless it is the only one."""
    return grid.below(min(1, len(grid) - 1))


def _clues_of(grid: Grid) -> LayoutClues:
    body = _below_first_row(grid)
    is_filled = body.codes > 0
    rows, columns = (places[is_filled] for places in body.places())
    codes = body.codes[is_filled].astype(np.int64)
    n_cells = max(1, len(codes))
    n_repeats = len(codes) - len(_words_per_place(rows, codes))
    n_columns_of_word = np.bincount(_words_per_place(columns, codes))
    is_first_row_full = grid.lengths[0] == grid.width
    return LayoutClues(
        ragged=bool((grid.lengths != grid.width).any()),
        gaps=not is_filled.all(),
        repeats=n_repeats / n_cells,
        in_several_columns=np.count_nonzero(n_columns_of_word[codes] > 1) / n_cells,
        has_names=is_first_row_full and (grid.occurrences[grid.row_codes(0)] == 1).all(),
    )


def _words_per_place(places: Ints, codes: Ints) -> Ints:
    """Return each word once for every row, or column, that has it. Both arrays are int64.

    >>> _words_per_place(np.int64([0, 0, 1, 1]), np.int64([7, 7, 7, 9])).tolist()
    [7, 7, 9]
    """
    pairs = places << 32 | codes  # One integer holds both, so that one pass finds the distinct.
    return pd.unique(pairs) & 0xFFFFFFFF


def _is_one_hot(grid: Grid, keys: list[object]) -> bool:
    """Recognise a file in which every cell is true, false or empty, but for a header and ids.

    An example is ``id,tea,milk / A7,1,0 / A8,1,1``. Ids may stand in the first column, in the
    ``keys``, and in any column that is named like an id.
    """
    grid = grid.below(count_title_rows(grid, "onehot"))
    body = _below_first_row(grid)
    if (states_of(body.row(0)) == OTHER).all() and body.lengths[0] == grid.width:
        return False  # One full row without a flag settles it for most files.

    names = grid.row(0)
    given = set(map(fold_name, keys))
    key_positions = [i for i, name in enumerate(names) if i in given or fold_name(name) in given]
    id_positions = {0, *key_positions, *(i for i, name in enumerate(names) if names_an_id(name))}

    # A cell in such a column is taken for an id if it is no flag.
    states = states_of(grid.words)
    n_ids_in = {i: int((states[body.column(i)] == OTHER).sum()) for i in id_positions}
    n_ids = sum(n_ids_in.values())
    n_flags = body.occurrences[states >= FALSE].sum()
    least_flags = 1 if grid.is_bare else max(1, n_ids)
    has_other_words = body.occurrences[states == OTHER].sum() > n_ids
    if n_flags < least_flags or has_other_words:
        return False
    return _has_a_transaction_per_row(grid, key_positions, n_ids_in)


def _has_a_transaction_per_row(
    grid: Grid, key_positions: list[int], n_ids_in: dict[int, int]
) -> bool:
    """Check that what stands beside the flags of a file does not repeat, and so names its rows.

    Ids that repeat are those of order lines, as in ``order,item / 7,0 / 7,1``. A first column that
    repeats may also be an attribute, as in ``pet,car / cat,yes / cat,no``.

    ``n_ids_in`` counts the cells that are no flags, for each column that may hold ids.
    """
    body, names = _below_first_row(grid), grid.row(0)
    if key_positions:
        return not _has_repeated_rows(body, key_positions)
    starts_with_ids = n_ids_in[0] > 0
    # In typed data, a first column that is named like an id is just one candidate among others.
    if starts_with_ids and not (grid.is_bare and names_an_id(names[0])):
        return not _has_repeated_rows(body, [0])
    if not (starts_with_ids or is_plainly_long(names)):
        return True
    candidates = [position for position, n_ids in n_ids_in.items() if n_ids]
    return not candidates or any(not _has_repeated_rows(body, [i]) for i in candidates)


def _has_repeated_rows(body: Grid, positions: list[int]) -> bool:
    """Return whether two rows are the same in the columns at these positions."""
    return bool(pd.DataFrame({i: body.column(i) for i in positions}).duplicated().any())


def _is_nearly_one_hot(grid: Grid) -> bool:
    """Recognise a one-hot file with a mistake in it, such as ``tea,milk,jam / 1,0,1 / 0,2,1``.

    Most of its cells are flags. But if these are words, and some column has none of them, the file
    is a survey: ``pet,car,tv / cat,yes,no``.
    """
    body, states = _below_first_row(grid), states_of(grid.words)
    is_flag = states >= FALSE
    n_flags = body.occurrences[is_flag].sum()
    if grid.width <= ORDER_LINE_WIDTH or n_flags <= MAJORITY * len(body.codes):
        return False
    has_a_column_without_flags = any(not is_flag[body.column(i)].any() for i in range(body.width))
    if has_a_column_without_flags and not has_digit_flags(grid.words):
        return False

    # If all other cells are ids, no cell is a mistake, and `_is_one_hot` failed on the ids.
    id_positions = [i for i, name in enumerate(grid.row(0)) if names_an_id(name)]
    n_ids = sum((states[body.column(i)] == OTHER).sum() for i in id_positions)
    if body.occurrences[states == OTHER].sum() == n_ids:
        raise InvalidInputError(
            f"Cannot tell the layout of {grid.name}: its cells are true or false, but its ids "
            "repeat. Pass `layout='onehot'` if each row is a transaction, and else `transaction` "
            "and `item`."
        )
    return True


def _are_baskets(grid: Grid) -> bool:
    """Recognise a file with the items of a basket in each row: ``tea,milk / jam / milk,tea,jam``.

    Its rows differ in length, have no gaps and seldom repeat a word. A table whose last cells are
    missing can look like that too. So either an item must also turn up in different columns, or
    the first row must be too short for a header.
    """
    if grid.width == 1 or _are_numbered_items(grid.row(0)):
        return True
    grid = without_word(grid, padding_of(_below_first_row(grid)))
    clues = _clues_of(grid)
    if _is_fimi(grid, clues):
        return True
    if grid.width > ORDER_LINE_WIDTH and first_column_role(_below_first_row(grid)):
        grid = grid.without_first_column()
        clues = _clues_of(grid)
    if not clues.ragged or clues.gaps or clues.repeats >= FEW_REPEATS:
        return False
    # Below what could be a header, it takes more to rule out a table.
    items_change_columns = clues.in_several_columns > (MAJORITY if clues.has_names else 0)
    return items_change_columns or grid.lengths[0] < grid.width


def _are_numbered_items(names: list[str]) -> bool:
    """Recognise a header that says that the file holds baskets.

    >>> _are_numbered_items(["Item 1", "Item 2"]), _are_numbered_items(["Q1", "Q2"])
    (True, False)
    """
    return are_numbered_names(names) and names_an_item(names[-1].rstrip("0123456789"))


def _is_fimi(grid: Grid, clues: LayoutClues) -> bool:
    """Recognise baskets as the FIMI benchmarks write them, in whole numbers: ``1 3 4 / 2 3``.

    Rows that are all as long must be wider than order lines, and must not repeat a number.
    """
    if grid.sep != " " or not all(map(str.isdigit, grid.used_words())):
        return False
    return clues.ragged or (grid.width > ORDER_LINE_WIDTH and not clues.repeats)


def _keyed_layout(grid: Grid, keys: list[object]) -> str:
    """Choose between baskets and order lines, for a file whose transaction the user has named.

    Beside their keys, order lines have just one column, or one that is named like an item.
    """
    names = chain.from_iterable(_possible_headers(grid))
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
    """Recognise baskets that each start with their own key: ``Ann,tea,milk / Bob,milk``."""
    key_names = [str(key).casefold() for key in keys]
    is_first_column = keys == [0] or key_names == [grid.row(0)[0].casefold()]
    body = _below_first_row(grid)
    is_unique = len(np.unique(body.column(0))) == len(body)
    if not (is_first_column and is_unique) or grid.width <= ORDER_LINE_WIDTH:
        return False
    return _are_baskets(grid.without_first_column())


def _is_table(grid: Grid) -> bool:
    """Recognise a file with a column per attribute: ``pet,car,town / cat,yes,York / dog,no,York``.

    Its values keep to their columns, or else repeat within a row, as the answers to a survey do.
    Order lines look the same, so no column may be one that could identify their transactions.
    """
    if grid.width <= ORDER_LINE_WIDTH:
        return False
    clues, body = _clues_of(grid), _below_first_row(grid)
    has_repeated_answers = clues.repeats >= FEW_REPEATS
    could_be_baskets = clues.ragged and not clues.gaps
    values_keep_to_columns = clues.in_several_columns <= (0 if could_be_baskets else MAJORITY)
    # In a few rows without a header, the items of baskets could keep to their columns by chance.
    is_no_chance = clues.has_names or len(body) >= MANY_VALUES
    if not (has_repeated_answers or (values_keep_to_columns and is_no_chance)):
        return False
    names = zip_longest(range(grid.width), grid.row(0))
    return not any(_could_be_key(body, position, name) for position, name in names)


def _could_be_key(body: Grid, position: int, name: str | None) -> bool:
    """Return whether a column could say which order lines belong together.

    It could if it is named like an id, if it has many values, or if each value fills one run of
    rows, as in 7, 7, 8, 9, 9. An id or a row number that never repeats only names a table's rows.
    """
    column = body.column(position)
    n_values = len(np.unique(column))
    is_named_like_an_id = name is not None and names_an_id(name)
    if n_values == len(body):
        if is_named_like_an_id:
            return False
        if position == 0 and numbers_the_rows(pd.Series(body.words)[column]):
            return False
    n_runs = 1 + int(np.count_nonzero(np.diff(column)))
    comes_in_runs = n_values == n_runs and FEW_SORTED_VALUES < n_values < len(body)
    return is_named_like_an_id or n_values > MANY_VALUES or comes_in_runs
