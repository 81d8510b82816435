"""Three groups of thresholds, beside PyFIM (C) from lists and rusket (Rust) from a one-hot frame.

A trial run of each of a peer's algorithms picks its fastest. Ours gives Arrow output. With
two threads, rusket has two as well.
"""

import argparse
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import combinations
from statistics import geometric_mean, median
from typing import Any

import pandas as pd

from ndi_frames import Transactions, derive_all, frequent_itemsets, ndi
from ndi_frames.common.arguments import least_count

from . import data
from .digests import frame_digest, pairs_digest
from .harness import Task, Trial, compare, measure, print_table, seconds, times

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
BY_SUMMARY = "derive_all(ndi)"
#: Per contest: the peer, the itemsets that are wanted, and our contenders.
CONTESTS = {
    "all": ("PyFIM", None, ["numba", BY_SUMMARY, "two threads", "numpy"]),
    "closed": ("PyFIM", "closed", ["numba"]),
    "maximal": ("PyFIM", "maximal", ["numba"]),
    "rusket": ("rusket", None, ["numba", "two threads", "numpy"]),
}


def by_summary(data: Any, min_support: float = 0.5, **options: Any) -> pd.DataFrame:
    means: dict[str, Any] = {"engine": "numba", "dtype_backend": "pyarrow"}
    return derive_all(ndi(data, min_support, **options, **means), **means)


def miner_for(name: str) -> Callable[..., pd.DataFrame]:
    """Load whatever is imported or compiled on first use, for dense and for sparse data."""
    miner: Callable[..., pd.DataFrame] = by_summary
    if name in OURS:
        engine, n_jobs = OURS[name]
        miner = partial(frequent_itemsets, n_jobs=n_jobs, engine=engine, dtype_backend="pyarrow")
    for n_empty in (0, 500):
        baskets = Transactions.from_baskets([*combinations(range(14), 13), *[()] * n_empty])
        miner(baskets, min_count=1)
        miner(baskets, min_count=1, max_len=2)
    return miner


def from_lists(algorithm: str, name: str, support: float, only: str | None) -> Trial:
    baskets = data.baskets(name)
    if algorithm in (*OURS, BY_SUMMARY):
        miner = partial(miner_for(algorithm), **({"only": only} if only else {}))
        return lambda: miner(Transactions.from_baskets(baskets), support), frame_digest

    import fim

    def digest(found: list[Any]) -> str:
        # Most of PyFIM's algorithms leave out the itemsets of just the items of every transaction.
        always = set(baskets[0]).intersection(*baskets)
        left_out = [x for size in range(len(always)) for x in combinations(always, size + 1)]
        left_out = {None: left_out, "closed": left_out[-1:], "maximal": []}[only]
        found = [pair for pair in found if not always.issuperset(pair[0])]
        return pairs_digest([*found, *((x, len(baskets)) for x in left_out)], len(baskets))

    options = {"supp": -least_count(support, len(baskets)), "target": (only or "sets")[0]}
    return partial(getattr(fim, algorithm), baskets, **options), digest


def from_frame(algorithm: str, name: str, support: float, _: None) -> Trial:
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


def _rivals(peer: str, algorithm: str, ours: list[str]) -> Mapping[str, str]:
    """Return the peer's run that each of our contenders is held against."""
    has_threads = peer == "rusket"
    return {x: f"{algorithm} 2" if has_threads and x == "two threads" else algorithm for x in ours}


def against(contest: str, groups: list[str], algorithms: list[str] | None, repeats: int) -> None:
    peer, only, ours = CONTESTS[contest]
    task = from_frame if peer == "rusket" else from_lists
    tried = [x for x in ALGORITHMS[peer] if algorithms is None or x in algorithms]
    rows, ratios = [], defaultdict(list)
    for name, support in (case for group in groups for case in data.GROUPS[group]):
        if peer == "rusket" and name in WIDE:
            continue
        algorithm = fastest(tried, task, name, support, only)
        rivals = _rivals(peer, algorithm, ours)
        tasks: dict[str, Task] = {
            x: (task, x, name, support, only) for x in [*rivals.values(), *ours]
        }
        runs = compare(tasks, repeats)
        gains = {x: runs[y].seconds / runs[x].seconds for x, y in rivals.items()}
        if "two threads" in runs:
            gains["second thread"] = runs["numba"].seconds / runs["two threads"].seconds
        for own, gain in gains.items():
            ratios[f"{own}, all cases"].append(gain)
            if runs[algorithm].seconds >= LONG_ENOUGH:
                ratios[f"{own}, from {LONG_ENOUGH} s"].append(gain)
        case = [f"{name}, support {support:.5f}".rstrip("0"), algorithm, seconds(runs[algorithm])]
        sizes = (f"{runs[x].megabytes:,.0f}" for x in (algorithm, "numba"))
        rows.append([*case, *map(times, gains.values()), *sizes])
    header = ["case", "algorithm", f"{peer} s", *gains, f"{peer} MB", "numba MB"]
    print_table(f"{only or 'all'} itemsets: how many times as fast as {peer}", header, rows)
    lines = (f"{x} ({len(y)}): {summary_of(y)}" for x, y in sorted(ratios.items()))
    print("", *lines, sep="\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    parser.add_argument("--contests", nargs="+", choices=CONTESTS, default=list(CONTESTS))
    parser.add_argument("--groups", nargs="+", choices=data.GROUPS, default=list(data.GROUPS))
    parser.add_argument(
        "--algorithms", nargs="+", help="the peers' algorithms to try (default: all)"
    )
    given = parser.parse_args()
    for contest in given.contests:
        against(contest, given.groups, given.algorithms, given.repeats)


if __name__ == "__main__":
    main()
