"""Columns and words that a file has beside its items."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.values import is_gap_word
from ..cells import PADDING_WORDS, CellRules
from ..column_names import names_an_id
from ..grid import Grid, text_of
from ..options import Options
from ..table import Table
from .binning import number_or_nan
from .onehot import OTHER, states_of

#: Among items that are numbers too, fewer rows than this could be counted or numbered by chance.
PROOF_ROWS = 5

_NUMBERED = re.compile(r"(\D*)(\d{1,18})(?:\.0)?")
_PADDING = {*map(str.casefold, PADDING_WORDS), "0", "0.0", "-1", "-", "?"} - {""}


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


def numbers_the_rows(column: "pd.Series[Any]") -> bool:
    """Recognise a first column that counts up from 0 or 1, as no attribute of a table does."""
    if len(column) < PROOF_ROWS or text_of(column.iloc[0]) not in ("0", "1"):
        return False
    return bool((np.diff(pd.to_numeric(column, errors="coerce").astype(float)) == 1).all())


def id_columns(table: Table, positions: Sequence[int], options: Options) -> dict[int, str]:
    """Find the columns that only name the rows, and say how each does."""
    is_flags, roles = options.layout in ("onehot", "quantities"), {}
    least = PROOF_ROWS * (options.layout == "quantities")  # A few quantities may all differ.
    for position in positions:
        name = table.names[position]
        by_name = isinstance(name, str) and names_an_id(name)
        if (position and not by_name) or position in table.lists or position in table.booleans:
            continue
        if by_name or is_flags:
            column = table.series(position)
            if (
                _is_id_among_flags(column, name, by_name, least, options.rules)
                if is_flags
                else column.is_unique
            ):
                roles[position] = "an id"
        is_bare = table.grid is not None and table.grid.is_bare
        may_number = options.layout == "table" and options.bins is None and not is_bare
        if may_number and not position and numbers_the_rows(table.series(0)):
            roles[0] = "numbers the rows"
    return roles


def _is_id_among_flags(
    column: "pd.Series[Any]", name: Hashable, by_name: bool, least: int, rules: CellRules
) -> bool:
    values = rules.blanked(column.drop_duplicates().iloc[:1000].tolist())
    # A gap among the flags of an item such as "ticket" is no sign of an id.
    others = states_of(None if is_gap_word(x) else x for x in values) == OTHER
    if by_name:
        return bool(others.any()) or name == ""
    if not np.isnan(number_or_nan(column.iloc[0] if len(column) else "")) and len(column) < least:
        return False
    # Row numbers start with 0 and 1, which are flags too. One stray value is a mistake.
    return column.is_unique and int(others.sum()) >= max(2, len(others) / 2)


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
