"""The nine cases from a one-hot frame to frozensets, beside mlxtend's fpgrowth."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from mlxtend.frequent_patterns import fpgrowth

from ndi_frames import derive_all, ndi
from ndi_frames.engine.listings import listings_of
from ndi_frames.engine.search import Search, derive
from ndi_frames.results.frames import frozensets
from ndi_frames.results.summaries import load_summary

from . import data
from .digests import frame_digest, size_of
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

MINERS: dict[str, Callable[[pd.DataFrame, float], Any]] = {
    "fpgrowth": fpgrowth,
    "ndi": ndi,
    "derive_all": lambda df, support: derive_all(ndi(df, support)),
}


def mining(miner: str, name: str, support: float) -> Trial:
    df = data.one_hot(name)
    MINERS[miner](df.iloc[:20, :3], 0.5)  # Loads whatever is imported on first use.
    return lambda: MINERS[miner](df, support), frame_digest


def floor(name: str, support: float) -> Trial:
    """Create the result's frozensets from ready integer arrays, and nothing else."""
    loaded = load_summary(ndi(data.matrix(name)[0], support, dtype_backend="pyarrow"))
    levels = derive(loaded.summary, loaded.search(Search(1)))
    listings = list(listings_of(levels, loaded.numbers))
    return lambda: frozensets(listings, loaded.metadata.items.shown), size_of


def main() -> None:
    repeats = repeats_from_command_line(__doc__)
    speed, memory = [], []
    for name, support in data.CASES:
        tasks: dict[str, Task] = {miner: (mining, miner, name, support) for miner in MINERS}
        tasks["floor"] = (floor, name, support)
        runs = compare(tasks, repeats, equal=["fpgrowth", "derive_all"])
        peer, summary, both, _ = runs.values()
        case = f"{name} {support}"
        ratios = [times(peer.seconds / run.seconds) for run in (summary, both)]
        speed.append([case, *map(seconds, runs.values()), *ratios])
        sizes = [f"{int(run.digest.split(':')[0] or 0):,}" for run in (summary, both)]
        memory.append([case, *sizes, *map(megabytes, (peer, summary, both))])
    names = ["mlxtend `fpgrowth`", "`ndi`", "`derive_all(ndi)`"]
    ratios = ["`ndi` is faster by", "`derive_all(ndi)` is faster by"]
    print_table("Seconds", ["case", *names, "frozensets alone", *ratios], speed)
    print_table("Rows, and peak MB", ["case", "summary", "frequent", *names], memory)


if __name__ == "__main__":
    main()
