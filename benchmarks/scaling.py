"""How time grows with threads, with rows, and with the size of the result."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from ndi_frames import derive_all, ndi

from . import data
from .digests import frame_digest, size_of
from .harness import Task, Trial, compare, print_table, repeats_from_command_line, seconds, times


def mining(name: str, support: float, copies: int, n_jobs: int) -> Trial:
    """Start from a sparse matrix: census, dense and repeated ten times, would take 7 GB."""
    matrix = sparse.vstack([data.matrix(name)[0]] * copies, format="csc")
    ndi(matrix[:20, :3], dtype_backend="pyarrow")
    return lambda: ndi(matrix, support, n_jobs=n_jobs, dtype_backend="pyarrow"), frame_digest


def sorting(n_jobs: int) -> Trial:
    """Work that threads share perfectly, to show what this machine's second core is worth."""
    values = np.random.default_rng(0).random(1 << 20)
    pool = ThreadPoolExecutor(n_jobs)
    return lambda: list(pool.map(lambda _: np.sort(values)[0], range(80))), size_of


def deriving(support: float) -> Trial:
    summary = ndi(data.matrix("chess")[0], support, dtype_backend="pyarrow")
    return lambda: derive_all(summary, dtype_backend="pyarrow"), size_of


def main() -> None:
    repeats = repeats_from_command_line(__doc__)
    rows = []
    for case in (("census", 0.001), ("accidents15k", 0.3), ("retail", 0.0005)):
        settings = {"once": (1, 1), "tenfold": (10, 1), "threads": (10, 2)}
        tasks: dict[str, Task] = {key: (mining, *case, *how) for key, how in settings.items()}
        once, tenfold, threads = compare(tasks, repeats).values()
        ratios = (tenfold.seconds / once.seconds, tenfold.seconds / threads.seconds)
        rows.append(
            ["{} {}".format(*case), *map(seconds, (once, tenfold, threads)), *map(times, ratios)]
        )
    header = ["case", "seconds", "10x rows", "10x rows, 2 threads", "rows cost", "threads gain"]
    print_table("ndi", header, rows)
    one, two = compare({str(n_jobs): (sorting, n_jobs) for n_jobs in (1, 2)}, repeats).values()
    print(f"\nPlain numpy sorting gains {times(one.seconds / two.seconds)} from a second thread.")

    runs = compare({str(x): (deriving, x) for x in (0.6, 0.4)}, repeats, equal=[])
    costs = {key: 1e9 * run.seconds / int(run.digest) for key, run in runs.items()}
    rows = [[key, f"{int(x.digest):,}", seconds(x), f"{costs[key]:.0f}"] for key, x in runs.items()]
    rows.append(["ratio", "", "", times(costs["0.4"] / costs["0.6"])])
    print_table("derive_all on chess", ["support", "itemsets", "seconds", "ns per itemset"], rows)


if __name__ == "__main__":
    main()
