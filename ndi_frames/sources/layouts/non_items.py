"""Columns and words that a file has beside its items: ids, row numbers, counts and padding.

In the examples, a slash stands between the rows of a file: ``tea,milk / jam`` has two rows.
"""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.values import is_gap_word
from ...engine.arrays import Ints
from ..cells import PADDING_WORDS, CellRules
from ..column_names import names_an_id
from ..grid import Grid, text_of
from ..options import Options
from ..table import Table
from .binning import number_or_nan
from .onehot import OTHER, states_of

#: Among items that are numbers too, fewer rows than this could be counted or numbered by chance.
MIN_ROWS_FOR_EVIDENCE = 5
#: Distinct values by which to tell ids from flags. Each is classified in Python, which is slow.
SAMPLE_IDS = 1000
#: Values that are no flags which it takes to make a column an id. Just one is a mistake in a cell.
MIN_IDS = 2
#: Padding shows only where a row has it twice, which with an item takes this many columns.
MIN_PADDED_WIDTH = 3

#: What a column that holds no items does, in the words that the user is shown.
COUNTS_THE_ITEMS = "counts the items"
NUMBERS_THE_ROWS = "numbers the rows"
AN_ID = "an id"

#: A prefix and a number, as in "T17", "17" or "17.0". Up to 18 digits fit an int64.
_NUMBERED = re.compile(r"(\D*)(\d{1,18})(?:\.0)?")
_PADDING = {*map(str.casefold, PADDING_WORDS), "0", "0.0", "-1", "-", "?"} - {""}


def first_column_role(body: Grid) -> str | None:
    """Say what the first column of some baskets does, or return None if it holds items.

    It counts the items in ``2,tea,milk / 1,jam``, and numbers the rows in ``T1,tea,milk / T2,jam``.
    """
    numbered = _numbers_in_first_column(body)
    if numbered is None:
        return None
    prefix, numbers = numbered
    steps = np.diff(numbers)
    is_filled = np.arange(len(body.words)) > 0
    are_counts = not prefix and (numbers == body.per_row(is_filled) - 1).all()
    if not are_counts and (steps <= 0).any():
        return None

    # Items may be numbered too, and could then fit by chance.
    items = map(_NUMBERED.fullmatch, body.without_first_column().used_words())
    is_unlike_the_items = not any(match and match[1] == prefix for match in items)
    has_many_rows = len(body) >= MIN_ROWS_FOR_EVIDENCE
    if are_counts:
        return COUNTS_THE_ITEMS if is_unlike_the_items or has_many_rows else None
    if (steps == 1).all():
        return NUMBERS_THE_ROWS if is_unlike_the_items or has_many_rows else None
    # Ids may skip numbers. But merely rising is weak evidence, so it takes both other signs.
    return NUMBERS_THE_ROWS if is_unlike_the_items and has_many_rows else None


def _numbers_in_first_column(body: Grid) -> tuple[str, Ints] | None:
    """Return the prefix and the numbers of a first column like T1, T2, T5, if it is like that."""
    if len(body) < 2 or body.width < 2:
        return None
    if not _NUMBERED.fullmatch(body.words[body.codes[0]]):
        return None  # The first cell settles it for most files.
    first = body.column(0)
    if not first.all():
        return None
    codes, cells = body.coded_labels(first)
    prefixes, numbers = set(), []
    for cell in cells:
        match = _NUMBERED.fullmatch(str(cell))
        if match is None:
            return None
        prefixes.add(match[1])
        numbers.append(int(match[2]))
    if len(prefixes) > 1:
        return None
    return prefixes.pop(), np.array(numbers)[codes]


def numbers_the_rows(column: "pd.Series[Any]") -> bool:
    """Recognise a first column that counts up from 0 or 1, as no attribute of a table does."""
    if len(column) < MIN_ROWS_FOR_EVIDENCE or text_of(column.iloc[0]) not in ("0", "1"):
        return False
    return bool((np.diff(pd.to_numeric(column, errors="coerce").astype(float)) == 1).all())


def id_columns(table: Table, positions: Sequence[int], options: Options) -> dict[int, str]:
    """Find the columns that only name the rows. Return the role of each, by its position.

    Only the first column, and those that are named like an id, are looked at.
    """
    has_flags = options.layout in ("onehot", "quantities")
    # A few quantities may all differ, as ids do.
    least_rows = MIN_ROWS_FOR_EVIDENCE if options.layout == "quantities" else 0
    is_bare = table.grid is not None and table.grid.is_bare
    may_have_row_numbers = options.layout == "table" and options.bins is None and not is_bare
    roles = {}
    for position in positions:
        if position in table.lists or position in table.booleans:
            continue
        name, is_first = table.names[position], position == 0
        by_name = isinstance(name, str) and names_an_id(name)
        if has_flags and (by_name or is_first):
            if _is_id_among_flags(table.series(position), name, by_name, least_rows, options.rules):
                roles[position] = AN_ID
        elif by_name and table.series(position).is_unique:
            roles[position] = AN_ID
        if is_first and may_have_row_numbers and numbers_the_rows(table.series(position)):
            roles[position] = NUMBERS_THE_ROWS
    return roles


def _is_id_among_flags(
    column: "pd.Series[Any]", name: Hashable, by_name: bool, least_rows: int, rules: CellRules
) -> bool:
    """Tell a column of ids from an item's, in one-hot data or among quantities.

    If it is an id ``by_name``, one value that is no flag is enough. Otherwise its values must all
    differ, most of them must be no flags, and if they are numbers there must be ``least_rows``.
    """
    values = rules.none_for_non_items(column.drop_duplicates().iloc[:SAMPLE_IDS].tolist())
    # A gap among the flags of an item such as "ticket" is no sign of an id.
    is_no_flag = states_of(None if is_gap_word(x) else x for x in values) == OTHER
    if by_name:
        return bool(is_no_flag.any()) or name == ""
    starts_with_a_number = len(column) > 0 and not np.isnan(number_or_nan(column.iloc[0]))
    if starts_with_a_number and len(column) < least_rows:
        return False
    # Not all need be, since row numbers start with 0 and 1, which are flags too.
    return column.is_unique and int(is_no_flag.sum()) >= max(MIN_IDS, len(values) / 2)


def padding_of(body: Grid) -> str | None:
    """Return the word that fills baskets up to one width, as in ``tea,milk,jam / tea,NA,NA``.

    It is a usual word for "nothing", and no item follows it. Some row has it twice, which an item
    would not be.
    """
    if body.width < MIN_PADDED_WIDTH or (body.lengths != body.width).any():
        return None
    cells = body.codes.reshape(len(body), body.width)
    ends_in_a_pair = cells[:, -1] == cells[:, -2]
    for code in np.unique(cells[ends_in_a_pair, -1]).tolist():
        if body.words[code].casefold() in _PADDING:
            is_padding = cells == code
            is_followed_by_an_item = is_padding[:, :-1] > is_padding[:, 1:]
            if not is_followed_by_an_item.any():
                return body.words[code]
    return None


def without_word(grid: Grid, word: str | None) -> Grid:
    """Empty the cells that hold this word, if one is given."""
    return grid if word is None else grid.map_words(lambda x: "" if x == word else x)
