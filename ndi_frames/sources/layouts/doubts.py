"""Warnings about files that may mean something else than was read. None changes a result."""

from collections.abc import Hashable, Sequence

from ...common.labels import preview_labels
from ...common.messages import warn
from ...common.values import is_gap_word
from ..cells import CellRules
from ..column_names import names_a_row_count, names_an_id
from ..grid import Grid
from ..source import Tally
from ..table import Batch, Table, batch_of, code_column
from .non_items import MIN_ROWS_FOR_EVIDENCE
from .onehot import OTHER, TRUE, advice_to_repeat, states_of

#: Items come again: on average, each of them is in at least this many baskets.
USES_OF_AN_ITEM = 2
#: An id has at least this many values per row. A store's or a region's "id" has far fewer.
NEARLY_UNIQUE = 0.8
#: Rows to judge a column by, so that a warning costs no pass over a large file.
SAMPLE_ROWS = 10_000


def warn_of_row_names(body: Grid) -> None:
    """Warn if each basket starts with a word that occurs nowhere else, while the others recur.

    Such a file has rows like ``Ann,tea,milk`` and ``Bob,milk,tea``.
    """
    n_rows = len(body)
    # With fewer words than rows, as in nearly every large file, no cell need be looked at.
    if n_rows < MIN_ROWS_FOR_EVIDENCE or len(body.words) <= n_rows:
        return
    first = body.column(0)
    if not first.all() or (body.occurrences[first] > 1).any():
        return
    n_other_cells = body.occurrences[1:].sum() - n_rows
    n_other_words = (body.occurrences[1:] > 0).sum() - n_rows
    if n_other_words and n_other_cells >= USES_OF_AN_ITEM * n_other_words:
        examples = preview_labels([body.words[code] for code in first[:2]])
        warn(
            f"Each row of {body.name} starts with an item that occurs nowhere else, such as "
            f"{examples}. If these name the rows, pass `transaction=0` with `layout='baskets'`. "
            "If they are items, the file was read rightly."
        )


def warn_of_repeated_ids(table: Table, positions: Sequence[int]) -> None:
    """Warn of columns that are kept as attributes only because a few of their ids repeat."""
    for position in positions:
        name = table.names[position]
        if not names_an_id(name) or position in table.lists:
            continue
        head = _first_rows(table, [position])
        n_values = len(code_column(head.columns[0])[1])
        if head.size >= MIN_ROWS_FOR_EVIDENCE and n_values >= NEARLY_UNIQUE * head.size:
            warn(
                f"The column {name!r} of {table.name} looks like an id, but some of its values "
                "repeat, so it gives items. Leave it out with `columns`, or pass "
                f"`transaction={name!r}` with `layout='table'`."
            )


def warn_of_row_counts(table: Table, keys: Sequence[int]) -> None:
    """Warn of a column among quantities that is named like a count of rows."""
    for position in table.visible:
        name = table.names[position]
        if position not in keys and names_a_row_count(name):
            warn(
                f"Each row of {table.name} counts once, and {name!r} is read like any other "
                f"column. {advice_to_repeat(name)} Otherwise name the items in `columns`."
            )


def warn_of_no_items(table: Table, tally: Tally, item: Hashable | None) -> None:
    """Warn if a file gave no items at all.

    ``item`` is the column that should hold them, or None if several columns should.
    """
    if tally.item_counts.any():
        return
    columns = preview_labels([table.names[i] for i in table.visible] if item is None else [item])
    if tally.n_transactions:
        warn(
            f"There are no items in {columns} of {table.name}. Check the file, and "
            f"`na_values`; or name other cells with `{'columns' if item is None else 'item'}`."
        )
    elif not tally.facts.n_without_purchase:
        warn(f"{table.name} has no rows below {columns}. Export it again, or check `header`.")


def warn_of_flags(table: Table, positions: Sequence[int], rules: CellRules) -> None:
    """Warn if only its gaps made a one-hot file pass for a table.

    Such a file has rows like ``yes,no,NA`` and ``no,NA,yes``.
    """
    gaps: dict[Hashable, None] = {}  # a set that keeps its order
    has_true = False
    # The first column settles it for most tables, and the others are then not read.
    for part in filter(None, (positions[:1], positions[1:])):
        for column in _first_rows(table, part).columns:
            values = code_column(column)[1]
            states = states_of(values)
            has_true = has_true or TRUE in states
            others = [x for x, state in zip(values, states, strict=True) if state == OTHER]
            if not all(x is None or is_gap_word(x) for x in rules.none_for_non_items(others)):
                return
            gaps.update(dict.fromkeys(others))
    if gaps and has_true:
        na_values = list(dict.fromkeys([*rules.na_values, *gaps]))
        warn(
            f"{table.name} is read as a table, in which false gives an item too, but its cells "
            f"are true, false or {preview_labels(list(gaps))}. If each column is an item, pass "
            f"`layout='onehot'` with `na_values={na_values!r}`. Otherwise pass `layout='table'`."
        )


def _first_rows(table: Table, positions: Sequence[int]) -> Batch:
    """Return the first `SAMPLE_ROWS` rows of some columns, or fewer if the first batch ends."""
    # A grid is one batch, so `head` would build whole columns first.
    if table.grid is not None and len(table.grid) > SAMPLE_ROWS:
        return batch_of(table.grid.between(0, SAMPLE_ROWS), positions)
    return table.head(positions, SAMPLE_ROWS)
