"""Where the data starts: after any title, and after the header if there is one.

A header is recognised by being unlike the rows below it. Each layout has its own evidence for
that, and answers True, False, or None for "cannot tell".
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ...common.labels import preview_labels
from ...common.values import is_gap_word, is_number
from ...engine.arrays import Ints
from ...errors import InvalidInputError
from ..column_names import fold_name, is_a_heading, is_plainly_long
from ..grid import Grid
from .non_items import first_column_role
from .onehot import OTHER, has_digit_flags, states_of

#: Rows that a title may take.
MAX_TITLE = 10
#: A first row is unlike the others if fewer than this share of them are as peculiar.
RARE = 0.05
#: A header's cell may by chance look like its column, but only one for this many that do not.
UNLIKE_PER_LIKE = 4
#: Values of a column to compare its first cell with.
SAMPLE_VALUES = 1000

Verdict = bool | None


def split_header(
    grid: Grid, layout: str, header: bool | None, named: Sequence[str]
) -> tuple[list[Hashable] | None, Grid]:
    """Return the column names, or None, and the data. ``named`` are names that the user gave."""
    if header is False:
        return None, grid
    row = _row_with(grid, named)
    grid = grid.below(title_rows(grid, layout) if row is None else row)
    if not (header or named):
        header = _JUDGES[layout](grid)
    if header is None and not named:
        raise InvalidInputError(
            f"Cannot tell whether {grid.place(0)} ({preview_labels(grid.row(0))}) is data, or a "
            "header or title. Pass `header=False` if it is data, and `header=True` to skip it."
        )
    return (list(grid.row(0)), grid.below(1)) if header or named else (None, grid)


def _row_with(grid: Grid, named: Sequence[str]) -> int | None:
    wanted = set(map(fold_name, named))
    rows = range(min(len(grid), MAX_TITLE + 1) if wanted else 0)
    return next((row for row in rows if wanted <= set(map(fold_name, grid.row(row)))), None)


def title_rows(grid: Grid, layout: str) -> int:
    """Count the rows of prose that stand above a header, or above a gap."""
    steps = np.diff(grid.lines)
    titles = 0
    for row in range(0 if grid.is_bare else min(MAX_TITLE, len(grid) - 1)):
        codes, cells, below = grid.row_codes(row), grid.row(row), grid.below(row + 1)
        if (grid.occurrences[codes[codes > 0]] == 1).mean() <= 0.5:
            break
        apart = cells[0].startswith("#") or steps[row] > np.median(steps)
        if _is_known_header(below) or (apart and _is_prose(cells, grid.sep)):
            titles = row + 1
        elif _is_narrow(grid, row, layout):
            titles = row + 1 if layout != "baskets" and _JUDGES[layout](below) else titles
        elif layout != "baskets" and _is_wide_title(grid.below(row), layout):
            titles = row + 1
        elif not _is_prose(cells, grid.sep):
            break
    return titles


def _is_prose(cells: Sequence[str], sep: str) -> bool:
    phrases = [" ".join(cells)] if sep == " " else cells if len(cells) <= 2 else []
    worded = any(" " in phrase and re.search(r"[^\W\d]", phrase) for phrase in phrases)
    return worded or cells[0].startswith("#")


def _is_narrow(grid: Grid, row: int, layout: str) -> bool:
    """Return whether a row has too few cells to be the header."""
    usual, codes = np.median(grid.lengths), grid.row_codes(row)
    if layout != "baskets" and grid.sep == " ":
        return bool(len(codes) != usual)  # Spaces cut a title into any number of cells.
    unnamed_index = int(codes[0] == 0)
    return bool(np.count_nonzero(codes) + unnamed_index < usual or len(codes) == 1)


def _is_wide_title(grid: Grid, layout: str) -> bool:
    """Judge a first row that has as many cells as the header, like "Report, 2024"."""
    cells, below = grid.row(0), grid.below(1)
    prose = _is_prose(cells, grid.sep)
    if not prose and not (len(cells) == 2 and any(map(str.isdigit, "".join(cells)))):
        return False
    if layout == "onehot":
        names = below.row(0)
        return bool((states_of(names) == OTHER).all()) and not any(map(str.isdigit, names))
    likenesses = _likenesses(below)
    dated = layout == "long" and any(cell[:1].isdigit() for cell in cells)
    if dated and "like" not in likenesses and "like" not in _likenesses(grid):
        return True  # A year can name a column of a table, but hardly the ids or the items.
    if _is_plain_header(below):
        return True
    if set(likenesses) - {"word above numbers", "unlike"}:
        return False
    if "word above numbers" in likenesses:
        return True
    if prose:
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
    series = ([f"{names[0][:-1]}{start + i}" for i in range(len(names))] for start in (0, 1))
    return len(names) > 1 and names in series


def _is_known_header(grid: Grid) -> bool:
    """Recognise common column names, and a numbered series over all columns."""
    cells = grid.row(0)
    known = all(map(is_a_heading, cells)) or (
        len(cells) == grid.width and are_numbered_names(cells)
    )
    return known and _is_new(grid)


def heads_columns(grid: Grid, positions: Sequence[int]) -> bool:
    """Recognise a numbered series, like "V1, V2", above some columns of baskets."""
    codes = grid.row_codes(0)
    if len(grid) < 2 or not all(-len(codes) <= i < len(codes) for i in positions):
        return False
    chosen = np.array([codes[i] for i in sorted(positions)], int)
    cells = [grid.words[code] for code in chosen]
    is_new = bool((grid.occurrences[chosen] == 1).all())
    return is_new and not any(map(str.isdigit, cells)) and are_numbered_names(cells)


def _is_new(grid: Grid) -> bool:
    """Return whether no cell of the first row comes again."""
    codes = grid.row_codes(0)
    return bool((grid.occurrences[codes[codes > 0]] == 1).all())


def _baskets(grid: Grid) -> Verdict:
    if _is_known_header(grid) and len(grid) > 1:
        numbered = all(cell.isdigit() for cell in grid.row(0))
        return not numbered or not all(map(str.isdigit, grid.used_words()))
    if grid.width > 1 and grid.row(0) == ["", *map(str, range(grid.width - 1))]:
        return True  # pandas's default header, beside its index
    if grid.sep != " " and grid.row(0) == [str(i) for i in range(max(grid.width, 3))]:
        # pandas's default header. Over items that are numbers too, it could be a basket.
        return not all(map(str.isdigit, grid.used_words())) or None
    if not any(map(str.isdigit, grid.row(0)[0])) and first_column_role(grid.below(1)):
        return _is_new(grid) or None  # A word stands above the rows' numbers or counts.
    recurring = grid.occurrences > 1
    recurring[0] = False
    peculiar = grid.per_row(recurring) == 0
    if not peculiar[0] or all(cell.isdigit() for cell in grid.row(0)):
        return False
    if len(grid) * RARE >= 1:
        return None if peculiar[1:].mean() < RARE else False
    # Among a few baskets a new one is nothing special, unless it reads like a title.
    wordy = max(len(cell.split()) for cell in grid.row(0)) > 2
    return None if wordy and len(grid) > 2 and not peculiar[1:].any() else False


def _one_hot(grid: Grid) -> Verdict:
    cells = grid.row(0)
    if cells in (["0", "1"], ["", "0", "1"], ["", "0"]):  # pandas's default names
        has_words = any(word.isalpha() for word in grid.words)
        return True if has_words or not cells[0] else None
    names = cells[1:] or cells  # The first cell may be an id.
    if (states_of(names) == OTHER).any() and not _are_flags_and_gaps(grid, len(names)):
        return True
    # Columns may be named like flags, as "y" and "f" are, above cells that are 0 and 1.
    return all(map(str.isalpha, names)) and _is_new(grid) and has_digit_flags(grid.words)


def _are_flags_and_gaps(grid: Grid, n_cells: int) -> bool:
    """Judge the first row's last cells. A word that comes again is a gap too, as no name does."""
    cells, codes = grid.row(0), grid.row_codes(0)
    is_flag, recurs = states_of(cells) != OTHER, grid.occurrences[codes] > 1
    is_gap = np.array([is_gap_word(cell) for cell in cells])
    is_word = np.array([not is_number(cell) for cell in cells])  # Columns may be named 0, 1, 2.
    is_value = is_flag | is_gap | (is_word & recurs)
    is_evident = ((is_flag | is_gap) & recurs & (codes > 0)).any()
    return bool(is_value[-n_cells:].all() and is_evident)


def _shape(word: str) -> str:
    return re.sub(r"\d[\da-f]*", "9", word)


def _likenesses(grid: Grid) -> list[str]:
    """Compare each cell of the first row with the rest of its column."""
    codes = grid.row_codes(0).tolist()
    return [_likeness(code, grid.column(i)[1:], grid.words) for i, code in enumerate(codes) if code]


def _likeness(code: int, column: Ints, words: Sequence[str]) -> str:
    values, times = np.unique(column, return_counts=True)
    word, others = words[code], [words[value] for value in values[values > 0][:SAMPLE_VALUES]]
    shapes = set(map(_shape, others))
    if code in values:
        return "like"
    if "9" in _shape(word) and _shape(word) in shapes:
        # A year may name a column of scores.
        return "unlike" if word.isdigit() and len(word) > 1 + max(map(len, others)) else "like"
    if shapes and all("9" in shape for shape in shapes):
        return "word above numbers"
    repeating = np.count_nonzero(times == 1) < times.sum() / 2
    return "unlike" if repeating or is_a_heading(word) else "unknown"


def _is_plain_header(grid: Grid) -> bool:
    is_partly_new = bool((grid.occurrences[grid.row_codes(0)] == 1).any())
    return _is_known_header(grid) or (is_plainly_long(grid.row(0)) and is_partly_new)


def _columns(grid: Grid) -> Verdict:
    """Judge by whether the first row's cells, or their shapes, come again in their columns."""
    if _is_plain_header(grid):
        return True
    votes = Counter(_likenesses(grid))
    like, unlike = votes["like"], votes["unlike"] + votes["word above numbers"]
    if like > unlike or (like and like == unlike == 1):
        return False
    return True if unlike > UNLIKE_PER_LIKE * like else None


_JUDGES: dict[str, Callable[[Grid], Verdict]] = {
    "baskets": _baskets,
    "onehot": _one_hot,
    "long": _columns,
    "table": _columns,
}


def without_repeated_header(grid: Grid, layout: str) -> Grid:
    """Leave out the later copies of a header, as in exports that were joined."""
    for row in range(min(len(grid), MAX_TITLE)):
        codes = grid.row_codes(row)
        times = grid.occurrences[codes[codes > 0]]
        if len(times) < 2 or not 1 < times.min() == times.max() < len(grid) / 2:
            continue
        same = np.flatnonzero(
            (grid.column(len(codes) - 1) == codes[-1]) & (grid.lengths == len(codes))
        )
        if len(same) == times[0] and all(
            np.array_equal(grid.row_codes(x), codes) for x in same.tolist()
        ):
            once = grid.where(~np.isin(np.arange(len(grid)), same[1:]))
            is_first = same[0] == row == title_rows(once, "table")
            judge = _is_known_header if layout == "baskets" else _is_plainly_header
            return once if is_first and judge(once.below(row)) else grid
    return grid


def _is_plainly_header(grid: Grid) -> bool:
    """Beside its copies, a header must stand over full rows: a basket may well come twice."""
    is_full = np.median(grid.lengths) == grid.lengths[0] == grid.width
    return _is_plain_header(grid) or bool(is_full and len(grid) > 3 and _columns(grid))
