"""Streaming Parquet, long tables, and deriving to disk."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from mlxtend.frequent_patterns import fpgrowth
from mlxtend.preprocessing import TransactionEncoder

from ndi_frames import Transactions, derive_all, derive_to_parquet, ndi

from . import data
from .digests import frame_digest
from .harness import (
    Task,
    Trial,
    compare,
    megabytes,
    print_table,
    repeats_from_command_line,
    seconds,
    times,
)


def write_repeated(name: str, path: Path, copies: int) -> int:
    """Write a dataset several times over as a list column, and return the number of rows."""
    table = pa.table({"items": data.baskets(name)})
    pq.write_table(pa.concat_tables([table] * copies), path)
    return copies * table.num_rows


def streaming(path: str) -> Trial:
    return lambda: ndi(path, 0.005, low_memory=True), frame_digest


def long_table(ours: bool, support: float) -> Trial:
    lines = pd.Series(data.baskets("retail")).explode().astype(int).reset_index()
    lines.columns = ["order", "item"]

    def with_mlxtend() -> pd.DataFrame:
        baskets: Sequence[list[int]] = lines.groupby("order")["item"].agg(list).tolist()
        encoder = TransactionEncoder().fit(baskets)
        df = pd.DataFrame(encoder.transform(baskets), columns=encoder.columns_, copy=False)
        return fpgrowth(df, support, use_colnames=True)

    if not ours:
        return with_mlxtend, frame_digest
    return (
        lambda: ndi(Transactions.from_long(lines, "order", "item"), support),
        lambda summary: frame_digest(derive_all(summary)),
    )


def to_disk(path: str) -> Trial:
    summary = ndi(data.matrix("chess")[0], 0.4)
    return lambda: derive_to_parquet(summary, path), str


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    with TemporaryDirectory() as folder:
        tasks: dict[str, Task] = {}
        for copies in (10, 100):
            path = Path(folder, f"{copies}.parquet")
            tasks[f"{write_repeated('retail', path, copies):,}"] = (streaming, str(path))
        runs = compare(tasks, repeats)
        small, large = runs.values()
        rows = [[name, seconds(run), megabytes(run)] for name, run in runs.items()]
        growth = (large.seconds / small.seconds, large.megabytes / small.megabytes)
        rows.append(["ratio", *map(times, growth)])
        print_table("retail at 0.005, low_memory=True", ["rows", "seconds", "peak MB"], rows)

        [run] = compare({"": (to_disk, str(Path(folder, "all.parquet")))}, repeats).values()
        row = [f"{int(run.digest or 0):,}", seconds(run), megabytes(run)]
        print_table("derive_to_parquet, chess at 0.4", ["itemsets", "seconds", "peak MB"], [row])

    rows = []
    for support in (0.005, 0.0005):
        tasks = {"mlxtend": (long_table, False, support), "ours": (long_table, True, support)}
        peer, ours = compare(tasks, repeats).values()
        ratio = times(peer.seconds / ours.seconds)
        rows.append(
            [str(support), *map(seconds, (peer, ours)), ratio, *map(megabytes, (peer, ours))]
        )
    header = ["support", "mlxtend s", "ours s", "faster by", "mlxtend MB", "ours MB"]
    print_table("retail, from a long table", header, rows)


if __name__ == "__main__":
    main()
