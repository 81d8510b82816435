"""Columns, rows and words that a file has beside its items."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from ...errors import InvalidInputError
from ..cells import PADDING_WORDS
from ..column_names import names_an_id
from ..grid import Grid
from .onehot import OTHER, states_of

#: Among items that are numbers too, fewer rows than this could be counted or numbered by chance.
PROOF_ROWS = 5

_NUMBERED = re.compile(r"(\D*)(\d{1,18})(?:\.0)?")
_PADDING = {*map(str.casefold, PADDING_WORDS), "0", "0.0", "-1", "-", "?"} - {""}
_TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum:?|summe|gesamt|totaal|totale", re.IGNORECASE)


def first_column_role(body: Grid) -> str | None:
    """Say what the first column of some baskets does, if it holds no items."""
    if len(body) < 2 or body.width < 2 or not _NUMBERED.fullmatch(body.words[body.codes[0]]):
        return None
    first = body.column(0)
    codes, cells = body.coded(first)
    parsed = [found.groups() for cell in cells if (found := _NUMBERED.fullmatch(str(cell)))]
    if not first.all() or len(parsed) < len(cells) or len({x for x, _ in parsed}) > 1:
        return None
    prefix, numbers = parsed[0][0], np.array([int(number) for _, number in parsed])[codes]
    steps = np.diff(numbers)
    is_item = np.arange(len(body.words)) > 0
    counts = not prefix and (numbers == body.per_row(is_item) - 1).all()
    if not counts and (steps <= 0).any():
        return None
    others = map(_NUMBERED.fullmatch, body.without_first_column().used_words())
    stands_out, many = not any(x and x[1] == prefix for x in others), len(body) >= PROOF_ROWS
    if counts or (steps == 1).all():
        role = "counts the items" if counts else "numbers the rows"
        return role if stands_out or many else None
    return "numbers the rows" if stands_out and many else None  # Ids may have gaps.


def numbers_the_rows(body: Grid) -> bool:
    """Recognise a first column that counts up from 0 or 1, as no attribute of a table does."""
    starts = len(body) >= PROOF_ROWS and body.words[body.column(0)[0]] in ("0", "1")
    if not starts:
        return False
    numbers = pd.to_numeric(body.texts(0), errors="coerce")
    return bool((np.diff(numbers) == 1).all())


def is_id_column(body: Grid, position: int, name: Hashable, layout: str) -> bool:
    """Recognise a column that only names the rows."""
    by_name = isinstance(name, str) and names_an_id(name)
    if not by_name and (position or layout != "onehot"):
        return False
    column = body.column(position)
    distinct = np.unique(column)
    if layout != "onehot":
        return len(distinct) == len(column)
    states = states_of([body.words[code] for code in distinct])
    if by_name:
        return bool((states == OTHER).any()) or name == ""
    # Row numbers start with 0 and 1, which are flags too. One stray value is a mistake.
    return len(distinct) == len(column) and int((states == OTHER).sum()) >= max(2, len(states) / 2)


def padding_of(body: Grid) -> str | None:
    """Return the word that fills baskets up to one width.

    It is a usual word for "nothing", no item follows it, and a row has it twice, as no item is.
    """
    if body.width < 3 or (body.lengths != body.width).any():
        return None
    cells = body.codes.reshape(len(body), body.width)
    for code in np.unique(cells[cells[:, -1] == cells[:, -2], -1]).tolist():
        if body.words[code].casefold() in _PADDING:
            padded = cells == code
            if not (padded[:, :-1] > padded[:, 1:]).any():
                return body.words[code]
    return None


def without_word(grid: Grid, word: str | None) -> Grid:
    return grid if word is None else grid.reworded(lambda x: "" if x == word else x)


def has_total_row(grid: Grid) -> bool:
    """Recognise a last row that is called a total, and whose numbers are their columns' sums."""
    if not _is_called_total(grid):
        return False
    values = pd.to_numeric(pd.Index(grid.words).str.replace(",", "."), errors="coerce").to_numpy()
    _, *filled = np.flatnonzero(grid.row_codes(len(grid) - 1)).tolist()
    columns = (values[grid.column(position)] for position in filled)
    return bool(filled) and all(np.isclose(np.nansum(x[:-1]), x[-1]) for x in columns)


def refuse_summary_row(body: Grid) -> None:
    """Refuse a last row that is called a total and leaves cells empty, if it cannot be proved."""
    last = len(body) - 1
    if _is_called_total(body) and np.count_nonzero(body.row_codes(last)) < body.width:
        raise not_a_transaction(body.place(last))


def not_a_transaction(place: str) -> InvalidInputError:
    return InvalidInputError(
        f"There is a total or a note, not a transaction, on {place}. Remove it."
    )


def _is_called_total(grid: Grid) -> bool:
    if len(grid) < 2 or grid.is_bare:
        return False
    codes = grid.row_codes(len(grid) - 1)
    return any(
        _TOTAL.fullmatch(grid.words[x]) and grid.occurrences[x] == 1 for x in codes[codes > 0][:1]
    )
