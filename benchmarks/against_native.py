"""The nine cases beside PyFIM (C) from Python lists, and rusket (Rust) from a one-hot frame.

A trial run of each of a peer's algorithms picks its fastest. Ours gives Arrow output.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from statistics import geometric_mean
from typing import Any

import pandas as pd

from ndi_frames import Transactions, frequent_itemsets
from ndi_frames.common.arguments import least_count

from . import data
from .digests import frame_digest, pairs_digest
from .harness import (
    Run,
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


def from_lists(algorithm: str, name: str, support: float) -> Trial:
    baskets = data.baskets(name)
    if algorithm == "ours":

        def ours(rows: list[list[int]]) -> pd.DataFrame:
            return frequent_itemsets(
                Transactions.from_baskets(rows), support, dtype_backend="pyarrow"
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
    best, least = algorithms[0], float("inf")
    for algorithm in algorithms:
        run = measure((task, *(algorithm, *case)), timeout=min(120, 8 + 1.5 * least))
        if run.crash and not run.crash.startswith("no result"):
            print(f"CRASH of {algorithm} on {case}: {run.crash}", flush=True)
        if run.seconds < least:
            best, least = algorithm, run.seconds
    return best


def main() -> None:
    repeats = repeats_from_command_line(__doc__)
    for peer, task in (("PyFIM", from_lists), ("rusket", from_frame)):
        rows, ratios = [], {}
        for name, support in data.CASES:
            algorithm = fastest(ALGORITHMS[peer], task, name, support)
            tasks: dict[str, Task] = {x: (task, x, name, support) for x in (algorithm, "ours")}
            runs: list[Run] = list(compare(tasks, repeats).values())
            case = f"{name} {support}"
            ratios[case] = runs[0].seconds / runs[1].seconds
            timings = [*map(seconds, runs), times(ratios[case])]
            rows.append([case, algorithm, *timings, *map(megabytes, runs)])
        mean = geometric_mean([ratio for ratio in ratios.values() if ratio == ratio])
        rows.append(["geometric mean", "", "", "", times(mean), "", ""])
        header = ["case", "algorithm", f"{peer} s", "ours s", "faster by", f"{peer} MB", "ours MB"]
        print_table(f"Against {peer}", header, rows)
        save(peer, ratios)


if __name__ == "__main__":
    main()
