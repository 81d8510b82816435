"""A million baskets from a pandas frame of order lines, beside PyFIM and fastapriori (Rust)."""

from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ndi_frames import Transactions, ndi
from ndi_frames.engine.arrays import run_offsets

from . import data
from .against_native import OURS, fastest, miner_for
from .digests import digest_of, frame_digest, itemset_hashes, pairs_digest, size_of
from .harness import (
    Task,
    Trial,
    compare,
    measure,
    megabytes,
    print_table,
    repeats_from_command_line,
    seconds,
    times,
)


def ours(min_count: int, max_len: int | None, name: str) -> Trial:
    lines, miner = data.million_baskets(), miner_for(name)

    def work(frame: pd.DataFrame) -> pd.DataFrame:
        orders = Transactions.from_long(frame, "order_id", "product")
        return miner(orders, min_count=min_count, max_len=max_len)

    def of_longest(found: pd.DataFrame) -> str:
        return frame_digest(found[found["itemsets"].list.len() == max_len])

    work(lines.head(100))  # Loads whatever is imported on first use.
    return lambda: work(lines), of_longest if max_len else frame_digest


def summary(min_count: int) -> Trial:
    lines = data.million_baskets()
    miner_for("numba")
    options: dict[str, Any] = {
        "min_count": min_count,
        "engine": "numba",
        "dtype_backend": "pyarrow",
    }
    return lambda: ndi(Transactions.from_long(lines, "order_id", "product"), **options), size_of


def from_parquet(path: str) -> Trial:
    miner = miner_for("numba")
    return lambda: miner(path, 0.0001), size_of


def _tenfold() -> None:
    lines = data.million_baskets()
    offsets = run_offsets(lines["order_id"].to_numpy()).astype(np.int32)
    table = pa.table({"items": pa.ListArray.from_arrays(offsets, lines["product"].to_numpy())})
    rows = []
    with TemporaryDirectory() as folder:
        for copies in (1, 10):
            pq.write_table(pa.concat_tables([table] * copies), path := f"{folder}/baskets.parquet")
            run = measure((from_parquet, path))
            rows.append([f"{copies} million", seconds(run), megabytes(run)])
    print_table("From Parquet, at support 0.0001", ["baskets", "seconds", "peak MB"], rows)


def pyfim(algorithm: str, min_count: int) -> Trial:
    import fim

    lines = data.million_baskets()
    n = lines["order_id"].nunique()
    return (
        lambda: getattr(fim, algorithm)(data.lists_of(lines), supp=-min_count),
        lambda found: pairs_digest(found, n),
    )


def fastapriori(length: int, min_count: int) -> Trial:
    """Use its default. Its other algorithms, and passing it the pairs, are slower here."""
    from fastapriori import find_associations

    lines = data.million_baskets()
    n = lines["order_id"].nunique()
    options: dict[str, Any] = {"min_support": (min_count - 0.5) / n, "sorted_by": None}

    def digest(rules: pd.DataFrame) -> str:
        """Each itemset comes once per item."""
        itemsets = rules.iloc[:, :length].to_numpy().tolist()
        hashes, first = np.unique(itemset_hashes(itemsets), return_index=True)
        return digest_of(hashes, rules["instances"].to_numpy()[first] / n)

    return lambda: find_associations(lines, "order_id", "product", k=length, **options), digest


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    rows, pairs = [], []
    for min_count in (100, 20):
        algorithm = fastest(["eclat", "fpgrowth"], pyfim, min_count)
        tasks: dict[str, Task] = {f"PyFIM {algorithm}": (pyfim, algorithm, min_count)}
        tasks |= {x: (ours, min_count, None, x) for x in OURS}
        runs = compare(tasks | {"ndi, numba": (summary, min_count)}, repeats, equal=tasks)
        peer = runs[f"PyFIM {algorithm}"].seconds
        rows += [
            [str(min_count), x, seconds(y), times(peer / y.seconds), megabytes(y)]
            for x, y in runs.items()
        ]
    print_table(
        "A million baskets", ["min_count", "miner", "seconds", "faster by", "peak MB"], rows
    )
    _tenfold()
    for length in (2, 3):
        tasks = {"peer": (fastapriori, length, 100), "ours": (ours, 100, length, "numba")}
        theirs, own = compare(tasks, 1).values()
        pairs.append(
            [str(length), seconds(theirs), seconds(own), times(theirs.seconds / own.seconds)]
        )
    print_table("At min_count 100", ["length", "fastapriori s", "ours s", "faster by"], pairs)


if __name__ == "__main__":
    main()
