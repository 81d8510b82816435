"""From what a reader found to transactions. A new layout gets a module, and a branch here."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import chain

import numpy as np

from ...common.messages import warn
from ...errors import InvalidInputError
from ..cells import hold_lists
from ..column_names import (
    is_plainly_long,
    key_columns,
    named_in,
    names_a_transaction,
    position_of,
    positions_of,
)
from ..grid import Grid, grid_of_rows, stack_grids
from ..options import Details, Options
from ..source import Source
from ..table import Table, UnheadedRows, batch_of, code_column
from .attributes import table_source
from .baskets import list_source, side_by_side_source
from .doubts import warn_of_flags, warn_of_no_items, warn_of_repeated_ids, warn_of_row_counts
from .frames import list_column
from .guessing import MANY_VALUES, layout_of, printed_list_column
from .headers import heads_columns, split_header, without_repeated_header
from .long import long_source
from .non_items import id_columns
from .onehot import onehot_source
from .rows import as_grid
from .totals import without_called_total, without_total

#: Typed cells to guess from: about as many as the sample of a text file has.
SAMPLE_CELLS = 1 << 18


def source_of(found: Table | UnheadedRows, options: Options, details: Details) -> Source:
    """Read cells as `read_transactions` describes."""
    is_guessed = options.named_layout == "auto"
    is_text = isinstance(found, UnheadedRows) or found.grid is not None
    options = replace(options, rules=replace(options.rules, as_text=is_text, blanks=True))
    if isinstance(found, UnheadedRows):
        named = options.rules.na_values  # A sheet's errors, such as #N/A, come as empty cells.
        if not found.sample.sep and any(str(x).startswith("#") for x in named):
            options = replace(options, rules=replace(options.rules, na_values=(*named, "")))
        table, options = _below_header(found, options, details)
    else:
        table, options = found, _settled_by_names(found, options)
    source = _source_in_layout(table, options, details, is_guessed)
    warn_of_no_items(table, source.tally, details.detected.get("item"))
    return source


def _source_in_layout(table: Table, options: Options, details: Details, is_guessed: bool) -> Source:
    layout = details.detected["layout"] = options.layout
    if layout == "long":
        return long_source(table, options, details)
    if options.item is not None and layout != "baskets":
        raise InvalidInputError(f"`item={options.item!r}` does not apply in `layout={layout!r}`.")
    if layout != "baskets":
        table = without_total(table, layout, details)
    keys = key_columns(options.transaction, table.names)
    if layout == "quantities" and options.columns is None:
        warn_of_row_counts(table, keys)
    positions = _chosen(table, options)
    roles = {} if keys or options.columns is not None else id_columns(table, positions, options)
    for position, role in roles.items():
        details.leave_out_column(table.names[position], role)
    positions = [i for i in positions if i not in keys and i not in roles]
    keys = keys or list(roles)[:1]
    if options.item is not None:
        position = position_of(options.item, table.names, "item")
        details.detected["item"] = table.names[position]
        return list_source(table, position, keys, options.rules)
    if layout == "baskets":
        return side_by_side_source(table, positions, keys, options, details)
    if layout == "table" and options.columns is None:
        warn_of_repeated_ids(table, positions)
    if layout == "table" and is_guessed and not table.usual_layout:
        warn_of_flags(table, positions, options.rules)
    return (table_source if layout == "table" else onehot_source)(table, positions, keys, options)


def raw_table_of(found: Table | UnheadedRows, header: bool | None, details: Details) -> Table:
    """Read cells as a table whose columns are to be tested, and not made into items."""
    if isinstance(found, UnheadedRows):
        found, _ = _below_header(found, Options("table", header=header), details)
    return without_total(found, "table", details)


def _chosen(table: Table, options: Options) -> list[int]:
    columns = options.columns
    return table.visible if columns is None else positions_of(columns, table.names, "columns")


def _settled(sample: Grid, options: Options) -> Options:
    """Choose the layout, and the column that holds lists. This is the one guess."""
    layout, item = options.named_layout, options.item
    if item is None and options.columns is None and layout in ("auto", "baskets"):
        item = _split_column(sample, options) if options.rules.sep else printed_list_column(sample)
    if layout == "auto" and item is not None:
        layout = "baskets" if sample.width == 1 else "long"
    elif layout == "auto":
        keys = named_in(options.transaction)
        unsplit = "long" if is_plainly_long(sample.row(0)) else "baskets"
        layout = unsplit if options.rules.sep else layout_of(without_called_total(sample), keys)
    columns = None if layout == "long" else options.columns
    return replace(options, layout=layout, item=item, columns=columns)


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


def _settled_by_names(table: Table, options: Options) -> Options:
    """Go by the format and the columns' types, and else guess from the first rows, as text."""
    layout, names, chosen = options.named_layout, table.names, _chosen(table, options)
    keys = key_columns(options.transaction, names)
    if options.item is not None:
        chosen = [position_of(options.item, names, "item")]
    if layout in ("auto", "baskets") and (item := list_column(table, chosen)) is not None:
        return replace(options, layout="baskets", item=names[item])
    if layout == "auto" and options.item is not None:
        layout = "long" if names[1:] else "baskets"
    elif layout == "auto" and table.usual_layout:
        layout = "long" if is_plainly_long(names) else table.usual_layout
        if layout == "table" and table.grid and set(table.grid.used_words()) == {"0", "1"}:
            warn(
                f"All cells of {table.name} are 0 or 1, and each 0 gives an item too. To keep only "
                "the ones, pass `layout='onehot'`."
            )
    elif layout == "auto" and table.booleans.issuperset(set(chosen) - set(keys)):
        layout = "onehot"
    elif layout in ("auto", "baskets") and options.item is None and table.grid is None:
        # Beside one column, a saved index may be the id of a long table.
        shown = sorted({*chosen, *keys, *(table.hidden if len(table.visible) == 1 else ())})
        head = table.head(shown, max(2 * MANY_VALUES, SAMPLE_CELLS // len(shown)))
        sample = grid_of_rows(table.name, "", [[str(names[i]) for i in shown]], [0])
        sample = stack_grids(sample, [as_grid(table.name, [head], lenient=True)[0].tidied()])
        named = replace(options, transaction=[str(names[i]) for i in keys] or None)
        if not head.size and options.rules.sep is None:
            return replace(options, layout="long" if is_plainly_long(names) else "onehot")
        guess = _settled(replace(sample, is_bare=True), named)
        item = None if guess.item is None else shown[guess.item]
        layout, options = guess.layout, replace(options, item=item, columns=guess.columns)
    if layout == "long" and options.layout == "auto" and _has_a_basket_per_row(table, options):
        layout = "baskets"
    return replace(options, layout=layout)


def _below_header(cells: UnheadedRows, options: Options, details: Details) -> tuple[Table, Options]:
    """Settle the layout and the header of some text. A long table is streamed."""
    if not len(cells.sample):
        raise InvalidInputError(
            f"{cells.sample.name} is empty. Check the path, or export it again."
        )
    sample = cells.sample
    if options.header is not False:
        sample = without_repeated_header(sample, options.named_layout)
    options = _settled(sample, options)
    if options.layout == "long":
        body, names = _split(cells.sample, options, details)
        table = Table(
            body.name, names, lambda at: chain([batch_of(body, at)], cells.later(at, len(names)))
        )
        if not _has_a_basket_per_row(table, options):
            return table, options
        options = replace(options, layout="baskets", header=details.detected["header"])
    return Table.of_grid(*_split(cells.whole(), options, details)), options


def _split(grid: Grid, options: Options, details: Details) -> tuple[Grid, list[Hashable]]:
    """Return the data, and a name per column: from the header, or else its position."""
    given = named_in(options.transaction, options.item, options.columns)
    named = [name for name in given if isinstance(name, str)]
    # Beside a column of baskets the others are those of a table.
    layout = "table" if options.layout == "baskets" and options.item is not None else options.layout
    if options.header is not False:
        grid = without_repeated_header(grid, layout)
    header = options.header
    if header is None and layout == "baskets" and options.columns is not None:
        # Columns that are left out, such as flags named for the items, would hide the header.
        positions = [x for x in named_in(options.columns) if isinstance(x, int | np.integer)]
        header = heads_columns(grid, list(map(int, positions))) or None
    heading, body = split_header(grid, layout.replace("quantities", "onehot"), header, named)
    details.detected["header"] = heading is not None
    if heading is None:
        heading, width = [], int(np.median(body.lengths)) if layout == "long" else body.width
    else:
        if layout != "baskets" and len(body) and (body.lengths == len(heading) + 1).all():
            heading = ["", *heading]  # R leaves the column of row names out of the header.
        # In a sheet no cell can have slipped sideways, so others beside the named ones do no harm.
        is_free = options.layout == "baskets" or (named and not grid.sep)
        width = body.width if is_free else len(heading)
    body.check_width(max(width, 2 * (layout == "long")))
    return body, [*heading, *range(len(heading), body.width)]


def _has_a_basket_per_row(table: Table, options: Options) -> bool:
    """Cells of several items are transactions, unless a column says which belong together."""
    if options.item is None or options.transaction is not None or options.describes_lines:
        return False
    [column] = table.head([position_of(options.item, table.names, "item")], SAMPLE_CELLS).columns
    is_split = options.rules.sep is not None or hold_lists(code_column(column)[1])
    return is_split and not any(map(names_a_transaction, table.names))
