"""Warnings about files that may mean something else than was read. None changes a result."""

from ...common.labels import preview_labels
from ...common.messages import warn
from ..grid import Grid
from .non_items import PROOF_ROWS

#: Items come again: on average, each of them is in at least this many baskets.
USES_OF_AN_ITEM = 2


def warn_of_row_names(body: Grid) -> None:
    """Warn if each basket starts with a word that occurs nowhere else, while the others recur."""
    n_rows = len(body)
    # With fewer words than rows, as in nearly every large file, no cell need be looked at.
    if n_rows < PROOF_ROWS or len(body.words) <= n_rows:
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
            f"{examples}. If these name the rows, pass `transaction=0` with `layout='baskets'`."
        )
