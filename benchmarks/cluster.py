"""A local Dask cluster on retail, repeated as partitioned Parquet. Memory is the client's."""

import atexit
from pathlib import Path
from tempfile import TemporaryDirectory

import dask.dataframe as dd
import numpy as np
from distributed import Client, LocalCluster

from ndi_frames import level_stats, ndi
from ndi_frames.engine.workers import Workers
from ndi_frames.sources.layouts.baskets import block_of_baskets

from . import data
from .digests import frame_digest
from .files import write_repeated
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

SUPPORT, COPIES_PER_FILE = 0.005, 3


def mining(folder: str, n_workers: int) -> Trial:
    """The scheduler runs in the client's process, so its memory counts as the client's."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": "6GB"}
    cluster = LocalCluster(n_workers=n_workers, threads_per_worker=1, **options)
    client = Client(cluster)
    atexit.register(cluster.close)
    atexit.register(client.close)
    client.run(exec, "import ndi_frames, dask.dataframe")  # Importing is part of starting up.
    frame = dd.read_parquet(folder, dtype_backend="pyarrow")
    return lambda: ndi(frame, SUPPORT), frame_digest


def costs() -> None:
    """Print the sizes that an estimate for a larger cluster starts from."""
    block = block_of_baskets(data.baskets("retail"))
    frequent = np.flatnonzero(block.item_counts >= SUPPORT * block.n_transactions)
    n, entries = block.n_transactions, int(block.item_counts.sum())
    print(
        f"\nPer row: {entries / n:.1f} items; "
        f"{block.rows(frequent, Workers()).nbytes / n:.0f} bytes packed."
    )
    stats = level_stats(data.matrix("retail")[0], SUPPORT)
    print(f"Frequent items: {len(frequent)}. Candidates: {stats['candidates'].to_dict()}")


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    with TemporaryDirectory() as root:
        tasks: dict[str, Task] = {}
        for n_files, worker_counts in ((4, [2]), (40, [1, 2])):
            folder = Path(root, str(n_files))
            folder.mkdir()
            paths = [folder / f"{number}.parquet" for number in range(n_files)]
            n_rows = sum(write_repeated("retail", path, COPIES_PER_FILE) for path in paths)
            tasks |= {f"{n_rows:,} on {n}": (mining, str(folder), n) for n in worker_counts}
        runs = compare(tasks, repeats)
    small, one, two = runs.values()
    rows = [[name, seconds(run), megabytes(run)] for name, run in runs.items()]
    print_table("Dask", ["rows on workers", "seconds", "client's peak MB"], rows)
    print(f"\nTwo workers are {times(one.seconds / two.seconds)} as fast as one.")
    print(f"Ten times the rows take {times(two.megabytes / small.megabytes)} the client's memory.")
    costs()


if __name__ == "__main__":
    main()
