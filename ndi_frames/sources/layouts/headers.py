"""Where the data starts: after any title, and after the header if there is one.

A header is recognised by being unlike the rows below it. Each layout has its own evidence for
that, and answers True, False, or None for "cannot tell".

In the examples, a slash stands between the rows of a file: ``tea,milk / jam`` has two rows.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from enum import Enum, auto

import numpy as np

from ...common.labels import preview_labels
from ...common.values import is_gap_word, is_number
from ...engine.arrays import Ints
from ...errors import InvalidInputError
from ..column_names import fold_name, is_a_heading, is_plainly_long
from ..grid import Grid
from .non_items import first_column_role
from .onehot import OTHER, has_digit_flags, states_of

#: Rows that a title may take. The tests are costly, so they are not tried all down a file.
MAX_TITLE_ROWS = 10
#: A first basket whose items occur nowhere else may be a header, if fewer than this share of the
#: other baskets are like that too.
RARE_SHARE = 0.05
#: A header's cell may by chance look like its column, but only one for this many that do not.
UNLIKE_PER_LIKE = 4
#: Values of a column to compare its first cell with. These show its forms, and cost little.
SAMPLE_VALUES = 1000
#: A title's words are mostly its own. A row with no more than this share of such words is data.
OWN_WORDS_OF_DATA = 0.5
#: A title fills few cells: its text, and perhaps a date.
MAX_TITLE_CELLS = 2
#: An item's name, such as "whole milk", is seldom longer than this. A title often is.
MAX_WORDS_OF_AN_ITEM = 2
#: Fewer baskets than this are too few for the first to stand out from the others.
MIN_BASKETS_TO_COMPARE = 3
#: "0,1,2" may be the names that pandas gives to columns. A shorter series is taken for a basket.
MIN_DEFAULT_NAMES = 3
#: Rows, with the first, that it takes to trust a repeated header whose names are not common ones.
MIN_ROWS_TO_COMPARE = 4

#: Whether the first row is a header. None is "cannot tell".
Verdict = bool | None


class Likeness(Enum):
    """How a cell of the first row compares with the rest of its column."""

    #: It comes again, or has the same form, as "A7" has above "A8".
    LIKE = auto()
    #: It is a common column name, or it is new where the others repeat, as "pet" is above cats.
    UNLIKE = auto()
    #: All others have digits, in forms that it does not have, as with "age" above 28 and 37.
    WORD_ABOVE_NUMBERS = auto()
    #: It is new, but so are most others, as in a column of people's names.
    UNKNOWN = auto()


def split_header(
    grid: Grid, layout: str, header: bool | None, named: Sequence[str]
) -> tuple[list[Hashable] | None, Grid]:
    """Return the column names, or None if there is no header, and the rows of data.

    ``header`` is the user's argument. ``named`` are the column names that the user gave in other
    arguments: if there are any, the file must have a header.
    """
    if header is False:
        return None, grid
    header_row = _row_with(grid, named)
    grid = grid.below(count_title_rows(grid, layout) if header_row is None else header_row)
    has_header = True if header or named else _JUDGES[layout](grid)
    if has_header is None:
        raise InvalidInputError(
            f"Cannot tell whether {grid.place(0)} ({preview_labels(grid.row(0))}) is data, or a "
            "header or title. Pass `header=False` if it is data, and `header=True` to skip it."
        )
    if has_header:
        return list(grid.row(0)), grid.below(1)
    return None, grid


def _row_with(grid: Grid, named: Sequence[str]) -> int | None:
    """Find the first row near the top that has all these names, in any letter case."""
    if not named:
        return None
    wanted = set(map(fold_name, named))
    for row in range(min(len(grid), MAX_TITLE_ROWS + 1)):
        if wanted <= set(map(fold_name, grid.row(row))):
            return row
    return None


def count_title_rows(grid: Grid, layout: str) -> int:
    """Count the rows of a title, such as the one in ``Sales report / order,product / 7,tea``.

    A row ends a title if a header follows it, or if it is prose that is set apart. The rows above
    it then belong to the title too. The search stops at the first row that looks like data.
    """
    if grid.is_bare:
        return 0
    line_steps = np.diff(grid.lines)  # A step that is longer than usual skips a blank line.
    has_columns = layout != "baskets"
    n_title_rows = 0
    for row in range(min(MAX_TITLE_ROWS, len(grid) - 1)):
        codes, cells, below = grid.row_codes(row), grid.row(row), grid.below(row + 1)
        is_own_word = grid.occurrences[codes[codes > 0]] == 1
        if is_own_word.mean() <= OWN_WORDS_OF_DATA:
            break
        is_set_apart = cells[0].startswith("#") or line_steps[row] > np.median(line_steps)
        if _is_known_header(below) or (is_set_apart and _is_prose(cells, grid.sep)):
            n_title_rows = row + 1
        elif _is_narrow(grid, row, layout):
            # Among baskets, a short row is just a small basket.
            if has_columns and _JUDGES[layout](below):
                n_title_rows = row + 1
        elif has_columns and _is_wide_title(grid.below(row), layout):
            n_title_rows = row + 1
        elif not _is_prose(cells, grid.sep):
            break
    return n_title_rows


def _is_prose(cells: Sequence[str], sep: str) -> bool:
    """Recognise a comment, or a short row with a phrase in it.

    >>> _is_prose(["Sales report", "2024"], ","), _is_prose(["whole milk", "tea", "jam"], ",")
    (True, False)
    """
    if cells[0].startswith("#"):
        return True
    if sep == " ":
        return _is_phrase(" ".join(cells))
    return len(cells) <= MAX_TITLE_CELLS and any(map(_is_phrase, cells))


def _is_phrase(text: str) -> bool:
    """Return whether some text has both a space and a letter."""
    return " " in text and re.search(r"[^\W\d]", text) is not None


def _is_narrow(grid: Grid, row: int, layout: str) -> bool:
    """Return whether a row has too few cells to be the header, as in ``Export / pet,car,town``."""
    usual_length = np.median(grid.lengths)
    codes = grid.row_codes(row)
    if layout != "baskets" and grid.sep == " ":
        return bool(len(codes) != usual_length)  # Spaces cut a title into any number of cells.
    starts_empty = codes[0] == 0  # A header has no name for the row index that pandas saved.
    n_names = np.count_nonzero(codes) + int(starts_empty)
    return bool(n_names < usual_length or len(codes) == 1)


def _is_wide_title(grid: Grid, layout: str) -> bool:
    """Recognise a title that has as many cells as the header: ``Report,2024 / who,what / 7,tea``.

    It must be prose, or two cells with a number in them, and the next row must look like a header.
    """
    cells, below = grid.row(0), grid.below(1)
    is_prose = _is_prose(cells, grid.sep)
    could_be_dated = len(cells) == MAX_TITLE_CELLS and any(map(str.isdigit, "".join(cells)))
    if not (is_prose or could_be_dated):
        return False
    if layout == "onehot":
        names = below.row(0)
        return bool((states_of(names) == OTHER).all()) and not any(map(str.isdigit, names))

    next_row = set(_likenesses(below))
    # A year can name a column of a table, but hardly the ids or the items of order lines.
    is_dated = layout == "long" and any(cell[:1].isdigit() for cell in cells)
    if is_dated and Likeness.LIKE not in next_row and Likeness.LIKE not in _likenesses(grid):
        return True
    if _is_header_by_names(below):
        return True
    if Likeness.LIKE in next_row or Likeness.UNKNOWN in next_row:
        return False
    if Likeness.WORD_ABOVE_NUMBERS in next_row:
        return True
    # The next row's words are new, which fits a header, but also a first row with rare values.
    if is_prose:
        raise InvalidInputError(
            f"Cannot tell whether {grid.place(0)} ({preview_labels(cells)}) is the header, or a "
            "title above it. Name columns with `transaction` and `item`, or `columns`; or pass "
            "`header=False`."
        )
    return False


def are_numbered_names(cells: Sequence[str]) -> bool:
    """Recognise numbered column names, beside any common ones.

    >>> are_numbered_names(["id", "Item 1", "Item 2"]), are_numbered_names(["Item 1", "Item 3"])
    (True, False)
    """
    names = [cell for cell in cells if not is_a_heading(cell)]
    if len(names) < 2:
        return False
    stem = names[0][:-1]
    series = [f"{stem}{number}" for number in range(len(names) + 1)]
    return names in (series[:-1], series[1:])  # The numbers start at 0 or at 1.


def _is_known_header(grid: Grid) -> bool:
    """Recognise a first row of common names, like ``order,product``, or a series, like ``V1,V2``.

    A series must span all columns, and no name may come again.
    """
    cells = grid.row(0)
    if all(map(is_a_heading, cells)):
        return _first_row_never_recurs(grid)
    return len(cells) == grid.width and are_numbered_names(cells) and _first_row_never_recurs(grid)


def has_numbered_names_at(grid: Grid, positions: Sequence[int]) -> bool:
    """Recognise a numbered series above the columns that the user chose as baskets.

    An example is columns 0 and 1 of ``V1,V2,tea,jam / tea,jam,1,1``.
    """
    codes = grid.row_codes(0)
    if len(grid) < 2 or not all(-len(codes) <= i < len(codes) for i in positions):
        return False
    chosen = np.array([codes[i] for i in sorted(positions)], int)
    cells = [grid.words[code] for code in chosen]
    is_new = bool((grid.occurrences[chosen] == 1).all())
    return is_new and not any(map(str.isdigit, cells)) and are_numbered_names(cells)


def _first_row_never_recurs(grid: Grid) -> bool:
    """Return whether no cell of the first row comes again."""
    codes = grid.row_codes(0)
    return bool((grid.occurrences[codes[codes > 0]] == 1).all())


def _judge_baskets(grid: Grid) -> Verdict:
    """Judge the first row of baskets, which seldom have a header."""
    cells = grid.row(0)
    is_all_numbers = all(map(str.isdigit, cells))
    if _is_known_header(grid) and len(grid) > 1:
        # "1,2,3" is a header above words, and a basket above numbers.
        return not (is_all_numbers and _has_only_numbers(grid))

    # pandas calls columns 0, 1, 2, and writes an empty cell above its row index.
    default_names = [str(i) for i in range(max(grid.width, MIN_DEFAULT_NAMES))]
    if grid.width > 1 and cells == ["", *default_names[: grid.width - 1]]:
        return True
    if grid.sep != " " and cells == default_names:
        return None if _has_only_numbers(grid) else True

    # A word stands above the rows' numbers or counts: "nr,goods / 1,tea,jam / 2,milk".
    if not any(map(str.isdigit, cells[0])) and first_column_role(grid.below(1)):
        return True if _first_row_never_recurs(grid) else None
    if not is_all_numbers and _first_basket_stands_out(grid):
        return None
    return False


def _has_only_numbers(grid: Grid) -> bool:
    return all(map(str.isdigit, grid.used_words()))


def _first_basket_stands_out(grid: Grid) -> bool:
    """Return whether the first row shares no word with the others, while these share theirs.

    In ``my shopping list / tea,milk / milk,tea`` it is a title, but it could be a rare basket.
    """
    recurs = grid.occurrences > 1
    recurs[0] = False  # The empty cell is no item.
    shares_nothing = grid.per_row(recurs) == 0
    if not shares_nothing[0]:
        return False
    has_enough_rows_for_a_share = len(grid) * RARE_SHARE >= 1
    if has_enough_rows_for_a_share:
        return bool(shares_nothing[1:].mean() < RARE_SHARE)
    # Among a few baskets a new one is nothing special, unless it reads like a title.
    reads_like_a_title = max(len(cell.split()) for cell in grid.row(0)) > MAX_WORDS_OF_AN_ITEM
    is_the_only_one = not shares_nothing[1:].any()
    return reads_like_a_title and is_the_only_one and len(grid) >= MIN_BASKETS_TO_COMPARE


def _judge_one_hot(grid: Grid) -> Verdict:
    """Judge the first row of one-hot data. It is a header if it has words that are no flags."""
    cells = grid.row(0)
    # pandas's default names for one or two columns are flags too.
    if cells in (["", "0", "1"], ["", "0"]):
        return True
    if cells == ["0", "1"]:
        has_words_as_flags = any(word.isalpha() for word in grid.words)
        return True if has_words_as_flags else None
    names = cells[1:] or cells  # The first cell may be an id.
    if (states_of(names) == OTHER).any() and not _are_flags_and_gaps(grid, len(names)):
        return True
    # Columns may be named like flags, as "y" and "f" are, above cells that are 0 and 1.
    return (
        all(map(str.isalpha, names))
        and _first_row_never_recurs(grid)
        and has_digit_flags(grid.words)
    )


def _are_flags_and_gaps(grid: Grid, n_cells: int) -> bool:
    """Return whether the first row's last ``n_cells`` are data with gaps, as in ``1,NA / 0,1``.

    Any word that comes again is taken for a gap, since no column's name does. At least one of the
    row's flags, or of its usual words for a gap, must come again.
    """
    cells, codes = grid.row(0), grid.row_codes(0)
    is_flag = states_of(cells) != OTHER
    is_gap = np.array([is_gap_word(cell) for cell in cells])
    is_word = np.array([not is_number(cell) for cell in cells])  # Columns may be named 0, 1, 2.
    recurs = grid.occurrences[codes] > 1
    could_be_data = is_flag | is_gap | (is_word & recurs)
    is_surely_data = (is_flag | is_gap) & recurs & (codes > 0)
    return bool(could_be_data[-n_cells:].all() and is_surely_data.any())


def _form_of(word: str) -> str:
    """Write each number in a word as 9, also a hexadecimal one, so that ids have the same form.

    >>> _form_of("A1042"), _form_of("2024-03-01"), _form_of("7f3a"), _form_of("order")
    ('A9', '9-9-9', '9', 'order')
    """
    return re.sub(r"\d[\da-f]*", "9", word)


def _likenesses(grid: Grid) -> list[Likeness]:
    """Compare each filled cell of the first row with the rest of its column."""
    codes = grid.row_codes(0).tolist()
    return [_likeness(code, grid.column(i)[1:], grid.words) for i, code in enumerate(codes) if code]


def _likeness(code: int, column: Ints, words: Sequence[str]) -> Likeness:
    """Compare the word with this ``code`` with the cells below it."""
    values, times = np.unique(column, return_counts=True)
    if code in values:
        return Likeness.LIKE
    word = words[code]
    others = [words[value] for value in values[values > 0][:SAMPLE_VALUES]]
    form, other_forms = _form_of(word), set(map(_form_of, others))
    if "9" in form and form in other_forms:
        # A year may name a column of scores. One more digit, as in 100 above 99, is no sign.
        is_far_longer = word.isdigit() and len(word) > 1 + max(map(len, others))
        return Likeness.UNLIKE if is_far_longer else Likeness.LIKE
    if other_forms and all("9" in other for other in other_forms):
        return Likeness.WORD_ABOVE_NUMBERS
    most_cells_repeat = np.count_nonzero(times == 1) < times.sum() / 2
    return Likeness.UNLIKE if most_cells_repeat or is_a_heading(word) else Likeness.UNKNOWN


def _is_header_by_names(grid: Grid) -> bool:
    """Recognise a header by its names alone, without comparing them with their columns.

    It is a known one, or it names an id and an item among others: ``order,product,price``.
    """
    is_partly_new = bool((grid.occurrences[grid.row_codes(0)] == 1).any())
    return _is_known_header(grid) or (is_plainly_long(grid.row(0)) and is_partly_new)


def _judge_columns(grid: Grid) -> Verdict:
    """Judge the first row of a table or of order lines. Each column has a vote.

    In ``who,age / Ann,28 / Bob,37``, the first column cannot tell, and the second is for a header.
    """
    if _is_header_by_names(grid):
        return True
    votes = Counter(_likenesses(grid))
    for_data = votes[Likeness.LIKE]
    for_header = votes[Likeness.UNLIKE] + votes[Likeness.WORD_ABOVE_NUMBERS]
    # One against one is what a first order line gives if its item is rare: "7,saffron / 7,tea".
    if for_data > for_header or for_data == for_header == 1:
        return False
    return True if for_header > UNLIKE_PER_LIKE * for_data else None


_JUDGES: dict[str, Callable[[Grid], Verdict]] = {
    "baskets": _judge_baskets,
    "onehot": _judge_one_hot,
    "long": _judge_columns,
    "table": _judge_columns,
}


def without_repeated_header(grid: Grid, layout: str) -> Grid:
    """Leave out the later copies of a header, as in exports that were joined.

    An example is ``order,product / 7,tea / 7,jam / order,product / 8,tea``.
    """
    for row in range(min(len(grid), MAX_TITLE_ROWS)):
        copies = _copies_of_row(grid, row)
        if not copies:
            continue
        without_copies = grid.where(~np.isin(np.arange(len(grid)), copies[1:]))
        is_first_below_title = copies[0] == row == count_title_rows(without_copies, "table")
        is_header = _is_known_header if layout == "baskets" else _is_header_despite_copies
        if is_first_below_title and is_header(without_copies.below(row)):
            return without_copies
        break
    return grid


def _copies_of_row(grid: Grid, row: int) -> list[int]:
    """Return all rows that equal this one, if it could be a repeated header, and else none.

    Such a header has several names, which occur only in its copies. These are fewer than half of
    the rows, since data stands below each.
    """
    codes = grid.row_codes(row)
    times = grid.occurrences[codes[codes > 0]]
    if len(times) < 2 or times.min() != times.max():
        return []
    n_copies = times[0]
    if not 1 < n_copies < len(grid) / 2:
        return []
    ends_alike = (grid.column(len(codes) - 1) == codes[-1]) & (grid.lengths == len(codes))
    if np.count_nonzero(ends_alike) != n_copies:
        return []
    rows = np.flatnonzero(ends_alike).tolist()
    return rows if all(np.array_equal(grid.row_codes(x), codes) for x in rows) else []


def _is_header_despite_copies(grid: Grid) -> bool:
    """Judge a first row whose copies were left out, in a file that may yet prove to be baskets.

    A basket may well come twice. So unless its names settle it, the row must stand above full rows.
    """
    if _is_header_by_names(grid):
        return True
    has_full_rows = np.median(grid.lengths) == grid.lengths[0] == grid.width
    return bool(has_full_rows and len(grid) >= MIN_ROWS_TO_COMPARE and _judge_columns(grid))
