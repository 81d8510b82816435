"""Three groups of thresholds, beside PyFIM (C) from lists and rusket (Rust) from a one-hot frame.

A trial run of each of a peer's algorithms picks its fastest. Ours gives Arrow output. With
two threads, rusket has two as well.
"""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations
from statistics import geometric_mean, median
from typing import Any

import pandas as pd

from ndi_frames import Transactions, frequent_itemsets
from ndi_frames.common.arguments import least_count

from . import data
from .digests import frame_digest, pairs_digest
from .harness import (
    Trial,
    compare,
    measure,
    megabytes,
    print_table,
    repeats_from_command_line,
    seconds,
    times,
)

#: Each peer's algorithms for all frequent itemsets. PyFIM's others find only closed ones.
ALGORITHMS = {
    "PyFIM": ["fpgrowth", "eclat", "apriori", "sam", "relim"],
    "rusket": ["fpgrowth", "eclat", "fin", "negfin"],
}
#: On the frames of these, rusket takes gigabytes and ten times as long, which tells nothing more.
WIDE = ("census", "retail")
#: Seconds of the peer from which a ratio is more than the fixed cost of a call.
LONG_ENOUGH = 0.15
#: Our contenders: the engine, and the threads.
OURS = {"numba": ("numba", 1), "numpy": ("numpy", 1), "two threads": ("numba", 2)}


def miner_for(name: str) -> Callable[..., pd.DataFrame]:
    """Load whatever is imported or compiled on first use, for dense and for sparse data."""
    engine, n_jobs = OURS[name]
    miner = partial(frequent_itemsets, n_jobs=n_jobs, engine=engine, dtype_backend="pyarrow")
    for n_empty in (0, 500):
        baskets = Transactions.from_baskets([*combinations(range(14), 13), *[()] * n_empty])
        miner(baskets, min_count=1)
        miner(baskets, min_count=1, max_len=2)
    return miner


def from_lists(algorithm: str, name: str, support: float) -> Trial:
    baskets = data.baskets(name)
    if algorithm in OURS:
        miner = miner_for(algorithm)
        return lambda: miner(Transactions.from_baskets(baskets), support), frame_digest

    import fim

    def digest(found: list[Any]) -> str:
        # Most of PyFIM's algorithms leave out the itemsets of just the items of every transaction.
        always = set(baskets[0]).intersection(*baskets)
        left_out = [x for size in range(len(always)) for x in combinations(always, size + 1)]
        found = [pair for pair in found if not always.issuperset(pair[0])]
        return pairs_digest([*found, *((x, len(baskets)) for x in left_out)], len(baskets))

    return partial(
        getattr(fim, algorithm), baskets, supp=-least_count(support, len(baskets))
    ), digest


def from_frame(algorithm: str, name: str, support: float) -> Trial:
    df = data.one_hot(name)
    if algorithm in OURS:
        miner = miner_for(algorithm)
    else:
        algorithm, *threads = algorithm.split()
        os.environ["RAYON_NUM_THREADS"] = threads[0] if threads else "1"
        import rusket

        miner = partial(rusket.mine, method=algorithm)
    miner(df.iloc[:20, :3], 0.01, use_colnames=False)
    return lambda: miner(df, support, use_colnames=False), frame_digest


def fastest(algorithms: list[str], task: Callable[..., Trial], *case: Any) -> str:
    """Try each algorithm once. One that takes far longer than the best so far is cut short."""
    best, least, timeout = algorithms[0], float("inf"), 120.0
    for algorithm in algorithms:
        start = time.perf_counter()
        run = measure((task, *(algorithm, *case)), timeout)
        if run.crash and not run.crash.startswith("no result"):
            print(f"CRASH of {algorithm} on {case}: {run.crash}", flush=True)
        if run.seconds < least:
            best, least, timeout = algorithm, run.seconds, 1.5 * (time.perf_counter() - start)
    return best


def summary_of(ratios: Iterable[float]) -> str:
    known = [ratio for ratio in ratios if ratio == ratio]
    figures = (times(x(known)) for x in (geometric_mean, median, min, max))
    return "geometric mean {}, median {}, from {} to {}".format(*figures)


def against(peer: str, task: Callable[..., Trial], repeats: int) -> None:
    rows, ratios = [], defaultdict(list)
    for cases in data.GROUPS.values():
        for name, support in cases:
            if peer == "rusket" and name in WIDE:
                continue
            algorithm = fastest(ALGORITHMS[peer], task, name, support)
            rivals = {"numba": algorithm, "numpy": algorithm}
            if peer == "rusket":
                rivals["two threads"] = f"{algorithm} 2"
            names = dict.fromkeys([*rivals.values(), *rivals])
            runs = compare({x: (task, x, name, support) for x in names}, repeats)
            gains = {x: runs[y].seconds / runs[x].seconds for x, y in rivals.items()}
            for ours, gain in gains.items():
                ratios[f"{ours}, all cases"].append(gain)
                if runs[algorithm].seconds >= LONG_ENOUGH and name not in WIDE:
                    ratios[f"{ours}, from {LONG_ENOUGH} s and not very wide"].append(gain)
            case = [f"{name}, support {support:.5f}".rstrip("0"), algorithm]
            sizes = map(megabytes, (runs[algorithm], runs["numba"]))
            rows.append([*case, seconds(runs[algorithm]), *map(times, gains.values()), *sizes])
    header = ["case", "algorithm", f"{peer} s", *rivals, f"{peer} MB", "numba MB"]
    print_table(f"How many times as fast as {peer}", header, rows)
    print(
        "", *(f"{x} ({len(y)}): {summary_of(y)}" for x, y in ratios.items()), sep="\n", flush=True
    )


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    against("PyFIM", from_lists, repeats)
    against("rusket", from_frame, repeats)


if __name__ == "__main__":
    main()
