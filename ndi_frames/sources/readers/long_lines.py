"""A long table in text, streamed: only its keys and its item are parsed."""

from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InvalidInputError
from ..grid import Grid
from ..layouts.non_items import not_a_transaction
from .delimited import Delimited


def long_tables(
    body: Grid, rest: Delimited | None, positions: Sequence[int], width: int
) -> Iterator[pa.Table]:
    """Yield the columns at ``positions``, the item last. ``body`` is the rows below the header."""
    last: Grid | None = body
    yield _table_of(body, positions)
    for chunk in rest.file.chunks if rest else ():
        table = rest and rest.columns_of(chunk, positions, width)
        if table and _is_complete(table):
            last = None
            yield _with_missing_items(table)
        elif rest and len(grid := rest.grid_of(chunk)):
            check_width(last := grid, width)
            yield _table_of(grid, positions)
    if last and _ends_in_a_note(body, last, positions):
        raise not_a_transaction(last.place(len(last) - 1))


def check_width(grid: Grid, expected: int) -> None:
    if grid.width > expected:
        row = int((grid.lengths > expected).argmax())
        quoting = f"Quote cells that hold {grid.sep!r}, or check `sep` and `layout`."
        raise InvalidInputError(
            f"There are {grid.lengths[row]} cells on {grid.place(row)}, where {expected} columns "
            f"were expected. {quoting if grid.sep else 'Give every column a name.'} If each row "
            "is a basket, pass `layout='baskets'`."
        )


def _is_complete(table: pa.Table) -> bool:
    """Return whether no key is empty, nor the last item, whose line may be a note."""
    *keys, items = table.columns
    return items[-1].as_py() != "" and all(pc.min(pc.binary_length(x)).as_py() for x in keys)


def _with_missing_items(table: pa.Table) -> pa.Table:
    items = table.columns[-1]
    if pc.min(pc.binary_length(items)).as_py():
        return table
    missing = pc.if_else(pc.equal(items, ""), None, items)
    return table.set_column(table.num_columns - 1, table.column_names[-1], missing)


def _table_of(grid: Grid, positions: Sequence[int]) -> pa.Table:
    columns = {str(position): grid.column(position) for position in positions}
    for key in list(columns.values())[:-1]:
        if not key.all():
            raise InvalidInputError(
                f"The transaction id is empty on {grid.place(int(key.argmin()))}. Fill it in, or "
                "remove the line."
            )
    words = pa.array([None, *grid.words[1:]], pa.large_string())
    return pa.table({name: words.take(codes) for name, codes in columns.items()})


def _ends_in_a_note(first: Grid, last: Grid, positions: Sequence[int]) -> bool:
    """The ids have digits, but the last row has a word in their place, and no item."""
    ends = ((first or last, 0), (last, -1))
    ids = [grid.words[grid.column(positions[0])[row]] for grid, row in ends]
    has_digits = [any(map(str.isdigit, word)) for word in ids]
    return has_digits == [True, False] and not last.column(positions[-1])[-1]
