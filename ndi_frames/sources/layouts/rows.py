"""What the layouts with a transaction in each row share."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InvalidInputError
from ..blocks import Block
from ..grid import Grid, grid_of_matrix, text_of
from ..source import MemorySource, Source
from ..streaming import StreamedSource
from ..table import Batch, Table, as_series, code_column


def row_source(
    table: Table,
    positions: Sequence[int],
    keys: Sequence[int],
    to_block: Callable[[Batch, list[Hashable]], Block],
    are_items: bool = False,
) -> Source:
    """Make a block of each batch of some columns, given with their names. ``keys`` are the ids.

    If the columns ``are_items``, a pass that counts reads only those that it needs.
    """

    def blocks(labels: Sequence[Hashable] | None) -> Iterator[Block]:
        chosen = positions
        ids = keys if labels is None else []  # A pass that counts has no use for them.
        if labels is not None and are_items:
            wanted = set(labels)
            chosen = [i for i in positions if table.names[i] in wanted]
        for batch in table.read([*chosen, *ids]):
            own = replace(batch, columns=batch.columns[: len(chosen)])
            index = ids_of(batch, [table.names[i] for i in ids])
            yield to_block(own, [table.names[i] for i in chosen]).with_ids(index)

    return MemorySource(next(blocks(None))) if table.in_memory else StreamedSource(blocks)


def ids_of(batch: Batch, names: Sequence[Hashable]) -> "pd.Index[Hashable] | None":
    """Return the ids in a batch's last columns, which have these names."""
    if not names:
        return batch.index
    keys = [as_series(x) for x in batch.columns[-len(names) :]]
    if len(keys) > 1:
        return pd.MultiIndex.from_arrays(keys, names=names)
    return pd.Index(keys[0], name=names[0])


def as_grid(name: str, batches: Sequence[Batch], lenient: bool) -> tuple[Grid, dict[str, Hashable]]:
    """Write typed cells as text. Return them, and the value that each word stands for.

    A column of lists or records is an error, unless ``lenient``: then it counts as empty.
    """
    ignored = [InvalidInputError] if lenient else []
    values: list[Hashable] = [None]
    parts = [np.zeros((batch.size, len(batch.columns)), np.int32) for batch in batches]
    for batch, matrix in zip(batches, parts, strict=True):
        for column, cells in zip(batch.columns, matrix.T, strict=True):
            with suppress(*ignored):
                codes, found = code_column(column)
                cells[:] = np.where(codes < 0, 0, codes + len(values))
                values += found
    words = [text_of(value).strip() for value in values]
    grid = grid_of_matrix(name, words, np.concatenate(parts), 1)
    # Of values that are written alike, such as 7 and 7.0, the first is kept.
    return grid, dict(zip(reversed(words), reversed(values), strict=True))
