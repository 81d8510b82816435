"""Dask frames: the blocks stay where Dask puts them, and only counts travel.

Dask is imported only once a Dask frame has been seen. Its scheduler does all the scheduling: the
active ``distributed.Client``'s, or else the local one.
"""

import pickle
import sys
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..common.labels import check_distinct
from ..engine.arrays import Counts, Ints
from ..engine.compiled.choice import COMPILED_FROM, compiled_rows
from ..engine.counting.counters import ItemsetCounter, PassCounter, Question, Rows
from ..engine.workers import Workers
from .blocks import Block
from .layouts.long import LongColumns, has_negatives, warn_of_returns
from .options import Options
from .source import Totals
from .streaming import sum_of_tallies
from .table import Batch

#: Parts that one task of a tree adds up.
FAN_IN = 8
#: The most of a question that goes into one graph. By default Dask warns from 10 MB.
PIECE_BYTES = 4 << 20
#: A line's number has its row in this many low bits, and its partition above them.
ROW_BITS = 40


def is_dask(data: Any) -> bool:
    return (
        type(data).__module__.startswith("dask")
        and hasattr(data, "map_partitions")
        and hasattr(data, "index")
    )


@dataclass
class _Run:
    """What one call keeps on the workers: per partition its block, and later its rows."""

    held: list[Any] = field(default_factory=list)
    tally: Totals | None = None

    def hold(self, lazy: list[Any]) -> None:
        import dask

        self.held[:] = dask.persist(*lazy)


class DaskSource:
    """A source with a block per partition, which ``to_block`` makes from a pandas frame."""

    def __init__(self, frame: Any, to_block: Callable[[pd.DataFrame], Block]) -> None:
        self._frame = frame if frame.ndim == 2 else frame.to_frame()
        self._to_block = to_block
        self._runs: dict[int, _Run] = {}  # by thread, as several may mine this source at once
        check_distinct(list(self._frame.columns))

    @property
    def tally(self) -> Totals:
        run = self._run()
        if run.tally is None:
            run.hold(self._lazy_blocks())
            run.tally = _sum_in_a_tree(
                sum_of_tallies, [_task(sum_of_tallies, [block]) for block in run.held]
            )
        return run.tally

    def counter(self, items: Ints, workers: Workers) -> ItemsetCounter:
        run, tally = self._run(), self.tally
        labels = _shared([tally.labels[item] for item in items.tolist()])
        is_compiled = compiled_rows(
            workers.engine, min(int(tally.item_counts[items].sum()), COMPILED_FROM)
        )
        engine = "numba" if is_compiled else "numpy"
        run.hold([_task(_rows, block, labels, engine) for block in run.held])
        return _TreeCounter(run.held)

    def blocks(self) -> Iterator[Block]:
        import dask

        yield from dask.compute(*self._lazy_blocks())

    def release(self) -> None:
        run = self._runs.pop(threading.get_ident(), None)
        if run is not None:
            _release(run.held)
            run.held.clear()

    def _run(self) -> _Run:
        return self._runs.setdefault(threading.get_ident(), _Run())

    def _lazy_blocks(self) -> list[Any]:
        return [_task(self._to_block, partition) for partition in self._frame.to_delayed()]


def _release(persisted: list[Any]) -> None:
    """Free what a cluster holds for these values, without waiting for them to be collected."""
    # A traceback can refer to the futures for as long as a notebook lives.
    distributed = sys.modules.get("distributed")
    if distributed is not None:
        for future in distributed.futures_of(persisted):
            future.release()


class _TreeCounter(PassCounter):
    """Counts in each partition, and adds up the counts in a tree of tasks."""

    def __init__(self, rows: Sequence[Any]) -> None:
        self._rows = rows

    def count(self, itemsets: Ints) -> Counts:
        # The itemsets travel to every worker, so they go in the smallest type that holds them.
        return super().count(itemsets.astype(np.min_scalar_type(int(itemsets.max(initial=0)))))

    def total(self, question: Question) -> Counts:
        pieces = _sent_in_pieces(question)
        try:
            shared = _task(_unpickle_pieces, pieces) if pieces else _shared(question)
            return _sum_in_a_tree(sum, [_task(_answer, shared, rows) for rows in self._rows])
        finally:
            _release(pieces)


def _task(function: Callable[..., Any], *arguments: Any) -> Any:
    import dask

    return dask.delayed(function, pure=False)(*arguments)


def _shared(value: Any) -> Any:
    """Put a value in the graph once, for many tasks to use.

    Unlike scattered data, the scheduler can restore it when the worker that holds it dies.
    """
    return _task(_Constant(value))


def _sent_in_pieces(value: Any) -> list[Any]:
    """Send a large value to the cluster, a graph per piece. Return [] if there is no need.

    Dask warns of a large graph, with advice that the user cannot follow. Silencing it would
    change the warning filters of every thread.
    """
    import dask

    client = getattr(dask.base.get_scheduler(), "__self__", None)
    if not hasattr(client, "scheduler_info"):
        return []
    data = pickle.dumps(value)
    if len(data) <= PIECE_BYTES:
        return []
    starts = range(0, len(data), PIECE_BYTES)
    return [_shared(data[start : start + PIECE_BYTES]).persist() for start in starts]


def _unpickle_pieces(pieces: list[bytes]) -> Any:
    return pickle.loads(b"".join(pieces))


class _Constant:
    """Wraps a value, which keeps Dask from searching it for tasks."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __call__(self) -> Any:
        return self._value


def _sum_in_a_tree(add: Callable[[list[Any]], Any], parts: list[Any]) -> Any:
    """Add up lazy parts, `FAN_IN` at a time, and compute the result."""
    while len(parts) > 1:
        parts = [_task(add, parts[i : i + FAN_IN]) for i in range(0, len(parts), FAN_IN)]
    return parts[0].compute()


def _rows(block: Block, labels: Sequence[Hashable], engine: str) -> Rows:
    return block.rows(block.items_for(labels), Workers(engine=engine))


def _answer(question: Question, rows: Rows) -> Counts:
    return question(rows).astype(np.int64, copy=False)


def long_partitions(frame: Any, options: Options) -> DaskSource:
    """Bring each transaction's rows into one partition, with Dask's own shuffle."""
    lines = LongColumns.of(frame.columns.tolist(), options)
    names = [lines.names[i] for i in lines.positions]
    used = frame[list(dict.fromkeys(names))]
    check_distinct(used.columns.tolist())
    numbered = used.map_partitions(_with_row_numbers, names)
    shuffled = numbered.shuffle(on=numbered.columns[: len(lines.keys)].tolist(), ignore_index=True)
    for name in (lines.names[i] for i in lines.unnamed_quantity):
        if _sum_in_a_tree(any, [_task(has_negatives, part) for part in frame[name].to_delayed()]):
            warn_of_returns(name)
    return DaskSource(shuffled, partial(_long_block, lines))


def _with_row_numbers(
    lines: pd.DataFrame, names: list[Hashable], partition_info: dict[str, Any] | None = None
) -> pd.DataFrame:
    """Add numbers that keep the rows' order, and name columns by text, as the shuffle needs."""
    # Dask also calls this on an empty frame, with no number or with -1, to learn the dtypes.
    partition = max(0, partition_info["number"]) if partition_info else 0
    start = partition << ROW_BITS
    renamed = lines[names].set_axis([*map(str, range(len(names)))], axis=1)
    return renamed.assign(row=start + np.arange(len(lines)))


def _long_block(lines: LongColumns, frame: pd.DataFrame) -> Block:
    *columns, rows = (column for _, column in frame.items())
    batch = Batch(columns, len(frame), lambda row: "some rows")  # The shuffle lost their places.
    lines.check_ids(batch)
    return lines.block_of_batch(batch, rows.to_numpy())
