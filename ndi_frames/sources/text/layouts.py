"""From a text file's cells to a block of transactions, in each of the four layouts."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ...common.labels import CodedLabels, as_items, check_distinct, preview_labels
from ...common.messages import warn
from ...engine.arrays import Ints, ranges
from ...errors import InvalidInputError
from ..attributes import AttributePart, attribute_source
from ..baskets import block_of_entries
from ..blocks import Block, columns_of_matrix, flag_matrix
from ..column_names import long_columns, names_an_id, position_of, positions_of
from ..options import Options
from ..source import Details, MemorySource, Source
from .flags import EMPTY, FALSE, OTHER, TRUE, states_of
from .grid import Grid
from .guessing import layout_of
from .headers import split_header


def source_of_grid(grid: Grid, options: Options, details: Details) -> Source:
    """Read cells as `read_transactions` describes."""
    layout, transaction, item = options.named_layout, options.transaction, options.item
    columns, header = options.columns, options.header
    if not len(grid):
        raise InvalidInputError(f"'{grid.path}' is empty. Check the path, or export it again.")
    if layout == "auto":
        layout = "long" if item is not None else layout_of(grid, transaction is not None)
    chosen = [] if columns is None else as_items(columns)
    named = [name for name in (transaction, item, *chosen) if isinstance(name, str)]
    heading, grid = split_header(grid, layout, header, named)
    names = _names(heading, grid, layout)

    if layout == "long":
        return MemorySource(_long(grid, *long_columns(transaction, item, names)))
    if item is not None:
        raise InvalidInputError(f"`item` does not apply to a text file in `layout={layout!r}`.")
    positions = positions_of(columns, names)
    skipped = []
    if transaction is not None:
        skipped = [position_of(transaction, names, "transaction")]
    elif columns is None:
        skipped = [i for i in positions if _is_id(grid, i, names[i], layout)]
    positions = [i for i in positions if i not in skipped]
    ids = pd.Index(grid.words)[grid.column(skipped[0])] if skipped else None
    if layout == "baskets":
        return MemorySource(_baskets(grid, positions).with_ids(ids))
    if layout == "onehot":
        return MemorySource(_one_hot(grid, positions, names).with_ids(ids))
    coded = [(names[i], _coded(grid, grid.column(i))) for i in positions]
    return attribute_source(
        AttributePart(coded, len(grid), ids, from_text=True), options.bins, details
    )


def _names(heading: list[Hashable] | None, grid: Grid, layout: str) -> list[Hashable]:
    """Return a name per column: from the header, or else its position."""
    if heading is None:
        heading = []
        expected = int(np.median(grid.lengths)) if layout == "long" else grid.width
    else:
        if layout != "baskets" and len(grid) and (grid.lengths == len(heading) + 1).all():
            heading = ["", *heading]  # R leaves the column of row names out of the header.
        expected = grid.width if layout == "baskets" else len(heading)
    if grid.width > max(expected, 2 * (layout == "long")):
        row = int((grid.lengths > expected).argmax())
        raise InvalidInputError(
            f"There are {grid.lengths[row]} cells on {grid.place(row)}, where {expected} columns "
            f"were expected. Quote cells that hold {grid.sep!r}, or check `sep` and `layout`."
        )
    return [*heading, *range(len(heading), grid.width)]


def _is_id(grid: Grid, position: int, name: Hashable, layout: str) -> bool:
    """Recognise a column that only numbers or names the rows."""
    by_name = isinstance(name, str) and names_an_id(name)
    if not by_name and (position or layout != "onehot"):
        return False
    column = grid.column(position)
    distinct = np.unique(column)
    if layout != "onehot":
        return len(distinct) == len(column)
    states = states_of([grid.words[code] for code in distinct])
    if by_name:
        return bool((states == OTHER).any()) or name == ""
    # Row numbers start with 0 and 1, which are flags too. One stray value is a mistake.
    return len(distinct) == len(column) and int((states == OTHER).sum()) >= max(2, len(states) / 2)


def _coded(grid: Grid, codes: Ints) -> CodedLabels:
    """Keep only the words that are used; an empty cell is missing."""
    used = np.bincount(codes, minlength=1) > 0
    used[0] = False
    numbers = np.where(used, used.cumsum() - 1, -1).astype(np.int32)
    return numbers[codes], [grid.words[code] for code in np.flatnonzero(used)]


def _baskets(grid: Grid, positions: Sequence[int]) -> Block:
    rows, columns = ranges(np.zeros(len(grid), int), grid.lengths)
    kept = np.isin(columns, positions)
    return block_of_entries(rows[kept], _coded(grid, grid.codes[kept]), len(grid))


def _long(grid: Grid, transaction: int, item: int) -> Block:
    ids, distinct = _coded(grid, grid.column(transaction))
    if ids.min(initial=0) < 0:
        raise InvalidInputError(
            f"The transaction id is empty on {grid.place(int(ids.argmin()))}. Fill it in, or "
            "remove the line."
        )
    items = grid.column(item)
    numbered = [any(map(str.isdigit, str(distinct[ids[row]]))) for row in (0, -1) if len(ids)]
    if numbered == [True, False] and not items[-1]:
        raise InvalidInputError(
            f"There is a total or a note, not a transaction, on {grid.place(-1)}. Remove it."
        )
    return block_of_entries(ids, _coded(grid, items), len(distinct)).with_ids(pd.Index(distinct))


def _one_hot(grid: Grid, positions: Sequence[int], names: Sequence[Hashable]) -> Block:
    states = states_of(grid.words)
    # A sheet that only ticks what is there leaves the rest empty. Beside a false, empty is unknown.
    spells_false = any((states[grid.column(i)] == FALSE).any() for i in positions)
    if grid.n_hollow and not spells_false:
        warn(
            f"{grid.n_hollow:,} lines of '{grid.path}' hold only separators, and are skipped. If "
            "they are transactions with no items, write 0 in the file's empty cells."
        )
    holders = []
    for position in positions:
        column = grid.column(position)
        wrong = states[column] <= (EMPTY if spells_false else OTHER)
        if wrong.any():
            row = int(wrong.argmax())
            raise InvalidInputError(
                "The allowed values for a DataFrame are True, False, 0, 1. Found value "
                f"{preview_labels([grid.words[column[row]]])} in column "
                f"{preview_labels([names[position]])} on {grid.place(row)}. Correct it, leave the "
                "column out with `columns`, or pass `layout='table'`."
            )
        holders.append(np.flatnonzero(states[column] == TRUE))
    counts = np.array([len(rows) for rows in holders], np.int64)
    matrix = flag_matrix(np.concatenate([np.empty(0, np.int64), *holders]), counts, len(grid))
    labels = [names[i] for i in positions]
    check_distinct(labels)
    return Block(labels, len(grid), [columns_of_matrix(matrix)], positional=True)
