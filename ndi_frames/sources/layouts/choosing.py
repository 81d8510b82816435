"""From a file's cells to transactions, in each of the four layouts."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ...common.labels import as_items, check_distinct, preview_labels
from ...common.messages import warn
from ...errors import InvalidInputError
from ..blocks import Block, columns_of_matrix, flag_matrix, index_of
from ..cells import CellRules, hold_lists
from ..column_names import (
    key_columns,
    long_columns,
    names_a_transaction,
    position_of,
    positions_of,
)
from ..grid import Grid
from ..options import Options
from ..readers.delimited import Delimited
from ..readers.long_lines import check_width, long_tables
from ..source import Details, MemorySource, Source
from . import non_items
from .attributes import AttributePart, attribute_source
from .baskets import block_of_runs
from .grouping import grouped_source
from .guessing import layout_of, list_column
from .headers import split_header
from .onehot import EMPTY, FALSE, OTHER, TRUE, states_of


def source_of_cells(cells: Grid | Delimited, options: Options, details: Details) -> Source:
    """Read cells as `read_transactions` describes. A long table is streamed."""
    sample, rest = (cells, None) if isinstance(cells, Grid) else (cells.sample, cells)
    if not len(sample):
        raise InvalidInputError(f"{sample.name} is empty. Check the path, or export it again.")
    options = _settled(sample, options)
    if options.layout == "long":
        heading, body = _below_header(sample, options, details)
        names = _names(heading, body, "long")
        if not _has_a_basket_per_row(body, names, options):
            details.detected["layout"] = "long"
            return _long(body, rest, names, options, details)
        options = replace(options, layout="baskets", header=heading is not None)
    details.detected["layout"] = options.layout
    grid = rest.whole() if rest else sample
    if options.layout != "baskets":
        grid = _without_total(grid, details)
    heading, body = _below_header(grid, options, details)
    return _row_by_row(body, _names(heading, body, options.layout), options, details)


def _settled(sample: Grid, options: Options) -> Options:
    """Choose the layout, and the column that holds lists."""
    layout, item = options.named_layout, options.item
    if item is None and options.columns is None and layout in ("auto", "baskets"):
        item = list_column(sample) if options.rules.sep is None else _split_column(sample, options)
    if layout == "auto" and item is not None:
        layout = "baskets" if sample.width == 1 else "long"
    elif layout == "auto":
        keys = [] if options.transaction is None else as_items(options.transaction)
        unsummed = _without_total(sample, Details())
        layout = "baskets" if options.rules.sep else layout_of(unsummed, keys)
    if item is not None and layout in ("onehot", "table"):
        raise InvalidInputError(f"`item={item!r}` does not apply in `layout={layout!r}`.")
    return replace(
        options, layout=layout, item=item, columns=None if layout == "long" else options.columns
    )


def _split_column(sample: Grid, options: Options) -> int | None:
    """Find the column that `item_sep` is meant for."""
    has_sep = np.array([str(options.rules.sep) in word for word in sample.words])
    found = sample.columns_with(has_sep)
    if len(found) > 1 and options.layout == "auto":
        raise InvalidInputError(
            f"Several columns of {sample.name} hold {options.rules.sep!r}. Name the one to split "
            "as `item`, or pass `layout='baskets'` to split them all."
        )
    return found[0] if len(found) == 1 else None


def _without_total(grid: Grid, details: Details) -> Grid:
    if not non_items.has_total_row(grid):
        return grid
    details.left_out.append(f"line {grid.lines[-1]} (totals)")
    return grid.between(0, len(grid) - 1)


def _below_header(
    grid: Grid, options: Options, details: Details
) -> tuple[list[Hashable] | None, Grid]:
    given = [x for x in (options.transaction, options.item, options.columns) if x is not None]
    named = [name for x in given for name in as_items(x) if isinstance(name, str)]
    # Beside a column of baskets the others are those of a table.
    layout = "table" if options.layout == "baskets" and options.item is not None else options.layout
    heading, body = split_header(grid, layout, options.header, named)
    details.detected["header"] = heading is not None
    return heading, body


def _names(heading: list[Hashable] | None, body: Grid, layout: str) -> list[Hashable]:
    """Return a name per column: from the header, or else its position."""
    if heading is None:
        heading = []
        expected = int(np.median(body.lengths)) if layout == "long" else body.width
    else:
        if layout != "baskets" and len(body) and (body.lengths == len(heading) + 1).all():
            heading = ["", *heading]  # R leaves the column of row names out of the header.
        expected = body.width if layout == "baskets" else len(heading)
    check_width(body, max(expected, 2 * (layout == "long")))
    return [*heading, *range(len(heading), body.width)]


def _has_a_basket_per_row(body: Grid, names: Sequence[Hashable], options: Options) -> bool:
    """Cells of several items are transactions, unless a column says which belong together."""
    if options.item is None or options.transaction is not None:
        return False
    _, cells = body.coded(body.column(position_of(options.item, names, "item")))
    is_split = options.rules.sep is not None or hold_lists(cells)
    return is_split and not any(map(names_a_transaction, names))


def _long(
    body: Grid, rest: Delimited | None, names: list[Hashable], options: Options, details: Details
) -> Source:
    keys, item = long_columns(options.transaction, options.item, names)
    details.note_long(names, keys, item)
    tables = long_tables(_without_total(body, details), rest, [*keys, item], len(names))
    return grouped_source(tables, [names[key] for key in keys], options.rules)


def _row_by_row(body: Grid, names: list[Hashable], options: Options, details: Details) -> Source:
    """Read a layout in which each row is a transaction."""
    layout, rules = options.layout, options.rules
    if layout == "baskets" and not body.is_bare and (padding := non_items.padding_of(body)):
        details.left_out.append(f"{padding!r} (padding)")
        body = non_items.without_word(body, padding)
    keys = key_columns(options.transaction, names)
    roles = _roles(body, names, options, keys) if options.columns is None else {}
    for position, role in roles.items():
        details.leave_out_column(names[position], role)
    positions = [i for i in positions_of(options.columns, names) if i not in (*keys, *roles)]
    if options.item is not None:
        positions = [position_of(options.item, names, "item")]
        details.detected["item"] = names[positions[0]]
    keys = keys or [i for i, role in roles.items() if role != "counts the items"][:1]
    ids = index_of([body.texts(key) for key in keys], [names[key] for key in keys])

    if layout == "baskets":
        return MemorySource(_baskets(body, positions, rules).with_ids(ids))
    non_items.refuse_summary_row(body)
    if layout == "onehot":
        return MemorySource(_one_hot(body, positions, names, rules).with_ids(ids))
    coded = ((names[i], body.coded(body.column(i))) for i in positions)
    columns = [(name, (codes, rules.blanked(values))) for name, (codes, values) in coded]
    part = AttributePart(columns, len(body), ids, from_text=True)
    return attribute_source(part, options.bins, details)


def _roles(
    body: Grid, names: Sequence[Hashable], options: Options, keys: Sequence[int]
) -> dict[int, str]:
    """Find the columns, other than ``keys``, that hold no items. Say what each does."""
    layout, roles = options.layout, {}
    if not keys:
        roles = {
            i: "an id" for i, x in enumerate(names) if non_items.is_id_column(body, i, x, layout)
        }
    if body.is_bare:
        return roles
    if layout == "table" and not keys and options.bins is None and non_items.numbers_the_rows(body):
        roles[0] = "numbers the rows"
    for position in range(len(names) if layout == "baskets" and options.item is None else 0):
        if position not in (*keys, *roles):
            if (role := non_items.first_column_role(body)) is None:
                break
            roles[position] = role
        body = body.without_first_column()
    return roles


def _baskets(body: Grid, positions: Sequence[int], rules: CellRules) -> Block:
    if len(positions) >= body.width:
        return block_of_runs(body.lengths, body.coded(body.codes), rules)
    rows, columns = body.places()
    kept = np.isin(columns, positions)
    lengths = np.bincount(rows[kept], minlength=len(body))
    return block_of_runs(lengths, body.coded(body.codes[kept]), rules)


def _one_hot(
    grid: Grid, positions: Sequence[int], names: Sequence[Hashable], rules: CellRules
) -> Block:
    states = states_of(grid.words)
    absent = np.array([word is None for word in rules.blanked(grid.words)])
    # A sheet that only ticks what is there leaves the rest empty. Beside a false, empty is unknown.
    spells_false = any((states[grid.column(i)] == FALSE).any() for i in positions)
    if grid.n_hollow and not spells_false:
        warn(
            f"{grid.n_hollow:,} lines of {grid.name} hold only separators, and are skipped. If "
            "they are transactions with no items, write 0 in the file's empty cells."
        )
    holders = []
    for position in positions:
        column = grid.column(position)
        wrong = (states[column] <= (EMPTY if spells_false else OTHER)) & ~absent[column]
        if wrong.any():
            row = int(wrong.argmax())
            raise InvalidInputError(
                "The allowed values for a DataFrame are True, False, 0, 1. Found value "
                f"{preview_labels([grid.words[column[row]]])} in column "
                f"{preview_labels([names[position]])} on {grid.place(row)}. Correct it, name it in "
                "`na_values`, or leave the column out with `columns`. If the file is not one-hot, "
                "pass its `layout`, such as `layout='table'`."
            )
        holders.append(np.flatnonzero(states[column] == TRUE))
    counts = np.array([len(rows) for rows in holders], np.int64)
    matrix = flag_matrix(np.concatenate([np.empty(0, np.int64), *holders]), counts, len(grid))
    labels = [names[i] for i in positions]
    check_distinct(labels)
    return Block(labels, len(grid), [columns_of_matrix(matrix)], positional=True)
