"""Where the data starts: after any title, and after the header if there is one.

A header is recognised by being unlike the rows below it. Each layout has its own evidence for
that, and answers True, False, or None for "cannot tell".
"""

import re
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ...errors import InvalidInputError
from ...labels import some
from ..columns import folded, is_a_heading, is_plainly_long
from .flags import states_of
from .grid import Grid

#: Rows that a title may take.
MAX_TITLE = 10
#: A first row is unlike the others if fewer than this share of them are as peculiar.
RARE = 0.05

Verdict = bool | None


def split_header(
    grid: Grid, layout: str, header: bool | None, named: Sequence[str]
) -> tuple[list[Hashable] | None, Grid]:
    """Return the column names, or None, and the data. ``named`` are names that the user gave."""
    if header is False or not len(grid):
        return None, grid
    row = _row_with(grid, named)
    grid = grid.below(title_rows(grid, layout) if row is None else row)
    if not (header or named):
        header = _JUDGES[layout](grid)
    if header is None and not named:
        raise InvalidInputError(
            f"Cannot tell whether {grid.place(0)} ({some(grid.row(0))}) is data, or a header or "
            "title. Pass `header=False` if it is data, and `header=True` to skip it."
        )
    return (list(grid.row(0)), grid.below(1)) if header or named else (None, grid)


def _row_with(grid: Grid, named: Sequence[str]) -> int | None:
    wanted = set(map(folded, named))
    rows = range(min(len(grid), MAX_TITLE + 1) if wanted else 0)
    return next((row for row in rows if wanted <= set(map(folded, grid.row(row)))), None)


def title_rows(grid: Grid, layout: str) -> int:
    """Count the rows of prose that stand above a header, or above a gap."""
    usual, steps = np.median(grid.lengths), np.diff(grid.lines)
    titles = 0
    for row in range(min(MAX_TITLE, len(grid) - 1)):
        codes, cells = grid.row_codes(row), grid.row(row)
        if layout != "baskets" and grid.sep == " ":
            narrow = grid.lengths[row] != usual  # Spaces cut a title into any number of cells.
        else:
            narrow = np.count_nonzero(codes) < usual or len(codes) == 1
        new = (grid.occurrences[codes[codes > 0]] == 1).mean() > 0.5
        below = grid.below(row + 1)
        if not new or not (narrow or _is_known_header(below) or _is_prose(cells, grid.sep)):
            break
        gap = steps[row] > np.median(steps)
        headed = _is_known_header(below) or (layout != "baskets" and _JUDGES[layout](below))
        if headed or ((gap or cells[0].startswith("#")) and _is_prose(cells, grid.sep)):
            titles = row + 1
    return titles


def _is_prose(cells: Sequence[str], sep: str) -> bool:
    text = " ".join(cells)
    few_cells = len(cells) <= 2 or sep == " "
    return text.startswith("#") or (few_cells and " " in text and bool(re.search(r"[^\W\d]", text)))


def is_series(cells: Sequence[str]) -> bool:
    """Recognise numbered column names, beside any common ones.

    >>> is_series(["id", "Item 1", "Item 2"]), is_series(["Item 1", "Item 3"])
    (True, False)
    """
    names = [cell for cell in cells if not is_a_heading(cell)]
    series = ([f"{names[0][:-1]}{start + i}" for i in range(len(names))] for start in (0, 1))
    return len(names) > 1 and names in series


def _is_known_header(grid: Grid) -> bool:
    """Recognise common column names, and a numbered series over all columns."""
    cells = grid.row(0)
    known = all(map(is_a_heading, cells)) or (len(cells) == grid.width and is_series(cells))
    return known and _is_new(grid)


def _is_new(grid: Grid) -> bool:
    """Return whether no cell of the first row comes again."""
    codes = grid.row_codes(0)
    return bool((grid.occurrences[codes[codes > 0]] == 1).all())


def _baskets(grid: Grid) -> Verdict:
    if _is_known_header(grid) and len(grid) > 1:
        numbered = all(cell.isdigit() for cell in grid.row(0))
        return not numbered or not all(word.isdigit() for word in grid.words[1:])
    if grid.sep != " " and grid.row(0) == [str(i) for i in range(max(grid.width, 3))]:
        return None  # pandas's default header, over items that are numbers too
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
        spelled = any(word.isalpha() for word in grid.words)
        return True if spelled or not cells[0] else None
    # The first cell may be an id.
    return bool((states_of(cells[1:] or cells) < -1).any())


def _shape(word: str) -> str:
    return re.sub(r"\d[\da-f]*", "9", word)


def _columns(grid: Grid) -> Verdict:
    """Judge by whether the first row's cells, or their shapes, come again in their columns."""
    if _is_known_header(grid) or (is_plainly_long(grid.row(0)) and _is_new(grid)):
        return True
    like, unlike = 0, 0
    for position, code in enumerate(grid.row_codes(0).tolist()):
        values, times = np.unique(grid.column(position)[1:], return_counts=True)
        shapes = {_shape(grid.words[value]) for value in values[values > 0][:1000]}
        shape = _shape(grid.words[code])
        if code == 0:
            continue
        if code in values or ("9" in shape and shape in shapes):
            like += 1
        elif shapes and all("9" in other for other in shapes):
            unlike += 1  # a word above numbers or numbered ids
        elif is_a_heading(grid.words[code]) or np.count_nonzero(times == 1) < times.sum() / 2:
            unlike += 1  # a new word above values that repeat
    if like > unlike or (like and like == unlike == 1):
        return False
    return True if unlike > 4 * like else None


_JUDGES: dict[str, Callable[[Grid], Verdict]] = {
    "baskets": _baskets,
    "onehot": _one_hot,
    "long": _columns,
    "table": _columns,
}
