"""Three groups of thresholds, beside PyFIM (C) from lists and rusket (Rust) from a one-hot frame.

A trial run of each of a peer's algorithms picks its fastest. Ours gives Arrow output.
"""

import time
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
    Task,
    Trial,
    compare,
    measure,
    megabytes,
    print_table,
    repeats_from_command_line,
    save,
    seconds,
    times,
)

#: Each peer's algorithms for all frequent itemsets. PyFIM's others find only closed ones.
ALGORITHMS = {
    "PyFIM": ["fpgrowth", "eclat", "apriori", "sam", "relim"],
    "rusket": ["fpgrowth", "eclat", "fin", "negfin"],
}
THREADS = {"ours": 1, "ours on two threads": 2}


def from_lists(algorithm: str, name: str, support: float) -> Trial:
    baskets = data.baskets(name)
    if algorithm in THREADS:

        def ours(rows: list[list[int]]) -> pd.DataFrame:
            return frequent_itemsets(
                Transactions.from_baskets(rows),
                support,
                n_jobs=THREADS[algorithm],
                dtype_backend="pyarrow",
            )

        ours([[1, 2, 3], [1, 2], [3]])  # Loads whatever is imported on first use.
        return lambda: ours(baskets), frame_digest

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
    miner: Callable[..., Any] = partial(frequent_itemsets, dtype_backend="pyarrow")
    if algorithm != "ours":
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


def against(peer: str, task: Callable[..., Trial], ours: list[str], repeats: int) -> None:
    rows, ratios, summaries = [], {}, []
    for group, cases in data.GROUPS.items():
        for name, support in cases:
            algorithm = fastest(ALGORITHMS[peer], task, name, support)
            tasks: dict[str, Task] = {x: (task, x, name, support) for x in (algorithm, *ours)}
            theirs, own, *threaded = compare(tasks, repeats).values()
            ratios[group, name, support] = ratio = theirs.seconds / own.seconds
            case = [
                f"{name}, support {support:.5f}".rstrip("0"),
                group,
                f"{int(own.digest.split(':')[0]):,}",
            ]
            timings = [algorithm, seconds(theirs), seconds(own), times(ratio)]
            gains = [times(own.seconds / run.seconds) for run in threaded]
            rows.append([*case, *timings, megabytes(theirs), megabytes(own), *gains])
        summaries.append(
            f"{group}: {summary_of(x for key, x in ratios.items() if key[0] == group)}"
        )
    header = [
        "case",
        "group",
        "itemsets",
        "algorithm",
        f"{peer} s",
        "ours s",
        "faster by",
        f"{peer} MB",
        "ours MB",
    ]
    print_table(f"Against {peer}", header + ["two threads gain"] * (len(ours) - 1), rows)
    print("", *summaries, sep="\n", flush=True)
    save(
        peer,
        {
            f"{name} {support}": ratio
            for (group, name, support), ratio in ratios.items()
            if group == "middle"
        },
    )


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    against("PyFIM", from_lists, list(THREADS), repeats)
    against("rusket", from_frame, ["ours"], repeats)


if __name__ == "__main__":
    main()
