"""From what a reader found to transactions. A new layout gets a module, and a branch here.

`source_of` first settles the layout, and for text also the header. It then leaves out what is no
item, and hands the other columns to that layout's module.
"""

from collections.abc import Hashable, Iterable, Sequence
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
from ..table import Batch, Table, UnheadedRows, batch_of, code_column
from .attributes import table_source
from .baskets import list_source, side_by_side_source
from .doubts import warn_of_flags, warn_of_no_items, warn_of_repeated_ids, warn_of_row_counts
from .frames import list_column
from .guessing import MANY_VALUES, ORDER_LINE_WIDTH, layout_of, printed_list_column
from .headers import has_numbered_names_at, split_header, without_repeated_header
from .long import long_source
from .non_items import id_columns
from .onehot import onehot_source
from .rows import as_grid
from .totals import without_labelled_total, without_total

#: Typed cells to guess from: about as many as the sample of a text file has.
SAMPLE_CELLS = 1 << 18
#: Rows to guess from, however wide they are: enough for a column to show that it has many values.
MIN_SAMPLE_ROWS = 2 * MANY_VALUES


def source_of(found: Table | UnheadedRows, options: Options, details: Details) -> Source:
    """Read cells as `read_transactions` describes."""
    is_guessed = options.named_layout == "auto"
    is_text = isinstance(found, UnheadedRows) or found.grid is not None
    options = replace(options, rules=replace(options.rules, as_text=is_text, blanks=True))
    if isinstance(found, UnheadedRows):
        na_values, is_sheet = options.rules.na_values, not found.sample.sep
        # A sheet's errors, such as #N/A, come as empty cells, so naming one has to name those.
        if is_sheet and any(str(x).startswith("#") for x in na_values):
            options = replace(options, rules=replace(options.rules, na_values=(*na_values, "")))
        table, options = _table_of_text(found, options, details)
    else:
        table, options = found, _with_layout_from_types(found, options)
    source = _source_in_layout(table, options, details, is_guessed)
    warn_of_no_items(table, source.tally, details.detected.get("item"))
    return source


def _source_in_layout(table: Table, options: Options, details: Details, is_guessed: bool) -> Source:
    """Read a table whose layout is settled. ``is_guessed`` says that the user did not name it."""
    layout = details.detected["layout"] = options.layout
    if layout == "long":
        return long_source(table, options, details)
    if layout != "baskets":
        if options.item is not None:
            raise InvalidInputError(
                f"`item={options.item!r}` does not apply in `layout={layout!r}`."
            )
        table = without_total(table, layout, details)
    keys = key_columns(options.transaction, table.names)
    if layout == "quantities" and options.columns is None:
        warn_of_row_counts(table, keys)
    positions, keys = _item_and_key_columns(table, keys, options, details)

    if options.item is not None:
        position = position_of(options.item, table.names, "item")
        details.detected["item"] = table.names[position]
        return list_source(table, position, keys, options.rules)
    if layout == "baskets":
        return side_by_side_source(table, positions, keys, options, details)
    if layout == "table":
        if options.columns is None:
            warn_of_repeated_ids(table, positions)
        if is_guessed and not table.usual_layout:
            warn_of_flags(table, positions, options.rules)
        return table_source(table, positions, keys, options)
    return onehot_source(table, positions, keys, options)


def _item_and_key_columns(
    table: Table, keys: list[int], options: Options, details: Details
) -> tuple[list[int], list[int]]:
    """Return the positions of the columns that give items, and of those that give the ids.

    If the user named neither, the columns that look like ids are left out, and the first is used.
    """
    positions = _chosen_columns(table, options)
    if keys or options.columns is not None:
        return [i for i in positions if i not in keys], keys
    roles = id_columns(table, positions, options)
    for position, role in roles.items():
        details.leave_out_column(table.names[position], role)
    return [i for i in positions if i not in roles], list(roles)[:1]


def raw_table_of(found: Table | UnheadedRows, header: bool | None, details: Details) -> Table:
    """Read cells as a table whose columns are to be tested, and not made into items."""
    if isinstance(found, UnheadedRows):
        found, _ = _table_of_text(found, Options("table", header=header), details)
    return without_total(found, "table", details)


def _chosen_columns(table: Table, options: Options) -> list[int]:
    """Return the positions of the user's ``columns``, or else of all that are not hidden."""
    columns = options.columns
    return table.visible if columns is None else positions_of(columns, table.names, "columns")


def _with_layout_from_cells(sample: Grid, options: Options) -> Options:
    """Fill in the layout, and the column that holds lists, from the first rows of a file."""
    layout, item = options.named_layout, options.item
    if item is None and options.columns is None and layout in ("auto", "baskets"):
        item = (
            _column_to_split(sample, options) if options.rules.sep else printed_list_column(sample)
        )
    if layout == "auto":
        if item is not None:
            # `_has_a_basket_per_row` may yet turn this into baskets, once the header is known.
            layout = "baskets" if sample.width == 1 else "long"
        elif options.rules.sep:
            layout = "long" if is_plainly_long(sample.row(0)) else "baskets"
        else:
            layout = layout_of(without_labelled_total(sample), named_in(options.transaction))
    columns = None if layout == "long" else options.columns
    return replace(options, layout=layout, item=item, columns=columns)


def _column_to_split(sample: Grid, options: Options) -> int | None:
    """Find the column that `item_sep` is meant for."""
    has_sep = np.array([str(options.rules.sep) in word for word in sample.words])
    found = sample.columns_with(has_sep)
    if len(found) > 1 and options.layout == "auto":
        raise InvalidInputError(
            f"Several columns of {sample.name} hold {options.rules.sep!r}. Name the one to split "
            "as `item`, or pass `layout='baskets'` to split them all."
        )
    return found[0] if len(found) == 1 else None


def _with_layout_from_types(table: Table, options: Options) -> Options:
    """Fill in the layout of data whose columns come with names, such as Parquet, JSON or ARFF.

    The format and the columns' types settle it if they can. Otherwise the first rows do.
    """
    layout, names, chosen = options.named_layout, table.names, _chosen_columns(table, options)
    keys = key_columns(options.transaction, names)
    if options.item is not None:
        chosen = [position_of(options.item, names, "item")]
    may_be_baskets = layout in ("auto", "baskets")
    lists = list_column(table, chosen) if may_be_baskets else None
    if lists is not None:
        return replace(options, layout="baskets", item=names[lists])

    if layout == "auto" and options.item is not None:
        layout = "long" if len(names) > 1 else "baskets"
    elif layout == "auto" and table.usual_layout:
        layout = "long" if is_plainly_long(names) else table.usual_layout
        if layout == "table":
            _warn_if_all_cells_are_flags(table)
    elif layout == "auto" and table.booleans.issuperset(set(chosen) - set(keys)):
        layout = "onehot"
    elif may_be_baskets and options.item is None and table.grid is None:
        # Beside one column, a saved index may be the id of a long table.
        saved_index = table.hidden if len(table.visible) == 1 else ()
        shown = sorted({*chosen, *keys, *saved_index})
        head = table.head(shown, max(MIN_SAMPLE_ROWS, SAMPLE_CELLS // len(shown)))
        if not head.size and options.rules.sep is None:
            return replace(options, layout="long" if is_plainly_long(names) else "onehot")
        key_names = [str(names[i]) for i in keys]
        sample = _as_text_with_header(table, shown, head)
        guess = _with_layout_from_cells(sample, replace(options, transaction=key_names or None))
        layout = guess.layout
        item = None if guess.item is None else shown[guess.item]
        options = replace(options, item=item, columns=guess.columns)

    if layout == "long" and options.layout == "auto" and _has_a_basket_per_row(table, options):
        layout = "baskets"
    return replace(options, layout=layout)


def _warn_if_all_cells_are_flags(table: Table) -> None:
    """Warn of one-hot data in a format that is read as a table, as ARFF is."""
    if table.grid and set(table.grid.used_words()) == {"0", "1"}:
        warn(
            f"All cells of {table.name} are 0 or 1, and each 0 gives an item too. To keep only "
            "the ones, pass `layout='onehot'`."
        )


def _as_text_with_header(table: Table, positions: list[int], rows: Batch) -> Grid:
    """Write typed rows as a text file would have them, so that the same guesses apply."""
    header = grid_of_rows(table.name, "", [[str(table.names[i]) for i in positions]], [0])
    body, _ = as_grid(table.name, [rows], lenient=True)
    return replace(stack_grids(header, [body.trim_words()]), is_bare=True)


def _table_of_text(
    cells: UnheadedRows, options: Options, details: Details
) -> tuple[Table, Options]:
    """Settle the layout and the header of some text. Return its data, and the completed options.

    Order lines are read batch by batch. Every other layout is brought into memory.
    """
    if not len(cells.sample):
        raise InvalidInputError(
            f"{cells.sample.name} is empty. Check the path, or export it again."
        )
    sample = cells.sample
    if options.header is not False:
        sample = without_repeated_header(sample, options.named_layout)
    options = _with_layout_from_cells(sample, options)
    if options.layout == "long":
        body, names = _split_off_header(cells.sample, options, details)

        def read(positions: Sequence[int]) -> Iterable[Batch]:
            return chain([batch_of(body, positions)], cells.later(positions, len(names)))

        table = Table(body.name, names, read)
        if not _has_a_basket_per_row(table, options):
            return table, options
        options = replace(options, layout="baskets", header=details.detected["header"])
    return Table.of_grid(*_split_off_header(cells.whole(), options, details)), options


def _split_off_header(
    grid: Grid, options: Options, details: Details
) -> tuple[Grid, list[Hashable]]:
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
        header = has_numbered_names_at(grid, list(map(int, positions))) or None
    judged_as = "onehot" if layout == "quantities" else layout
    heading, body = split_header(grid, judged_as, header, named)
    details.detected["header"] = heading is not None
    if heading is None:
        heading = []
        width = int(np.median(body.lengths)) if layout == "long" else body.width
    else:
        if layout != "baskets" and len(body) and (body.lengths == len(heading) + 1).all():
            heading = ["", *heading]  # R leaves the column of row names out of the header.
        # In a sheet no cell can have slipped sideways, so others beside the named ones do no harm.
        may_be_wider = options.layout == "baskets" or (named and not grid.sep)
        width = body.width if may_be_wider else len(heading)
    if layout == "long":
        width = max(width, ORDER_LINE_WIDTH)
    body.check_width(width)
    return body, [*heading, *range(len(heading), body.width)]


def _has_a_basket_per_row(table: Table, options: Options) -> bool:
    """Return whether each cell of the ``item`` column is a whole transaction.

    It is if the cells hold several items, as in ``Ann,tea|milk``, and no column says which rows
    belong together, as one that is named ``order_id`` would.
    """
    if options.item is None or options.transaction is not None or options.describes_lines:
        return False
    [column] = table.head([position_of(options.item, table.names, "item")], SAMPLE_CELLS).columns
    holds_several = options.rules.sep is not None or hold_lists(code_column(column)[1])
    return holds_several and not any(map(names_a_transaction, table.names))
