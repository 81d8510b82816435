"""A million baskets from a pandas frame of order lines, beside PyFIM and fastapriori (Rust)."""

from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ndi_frames import Transactions, frequent_itemsets

from . import data
from .against_native import fastest
from .digests import digest_of, frame_digest, itemset_hashes, pairs_digest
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

#: How fastapriori can count triples.
VARIANTS: dict[str, dict[str, Any]] = {
    "apriori": {"backend_options": {"fast_variant": "apriori"}},
    "eclat": {"backend_options": {"fast_variant": "eclat"}},
    "classic": {"algo": "classic"},
}


def ours(min_count: int, max_len: int | None, n_jobs: int) -> Trial:
    lines = data.million_baskets()

    def work(frame: pd.DataFrame) -> pd.DataFrame:
        orders = Transactions.from_long(frame, "order_id", "product")
        return frequent_itemsets(
            orders, min_count=min_count, max_len=max_len, n_jobs=n_jobs, dtype_backend="pyarrow"
        )

    def without_single_items(found: pd.DataFrame) -> str:
        return frame_digest(found[found["itemsets"].list.len() > 1])

    work(lines.head(100))  # Loads whatever is imported on first use.
    return lambda: work(lines), without_single_items if max_len else frame_digest


def pyfim(algorithm: str, min_count: int) -> Trial:
    import fim

    lines = data.million_baskets()
    n = lines["order_id"].nunique()
    return (
        lambda: getattr(fim, algorithm)(data.lists_of(lines), supp=-min_count),
        lambda found: pairs_digest(found, n),
    )


def pairs_and_triples(variant: str, min_count: int) -> Trial:
    from fastapriori import find_associations

    lines = data.million_baskets()
    n = lines["order_id"].nunique()

    def work() -> tuple[pd.DataFrame, pd.DataFrame]:
        options: dict[str, Any] = {"min_support": (min_count - 0.5) / n, "sorted_by": None}
        pairs = find_associations(lines, "order_id", "product", k=2, **options)
        options |= VARIANTS[variant] | {"frequent_lower": pairs}
        return pairs, find_associations(lines, "order_id", "product", k=3, **options)

    def digest(found: tuple[pd.DataFrame, pd.DataFrame]) -> str:
        """Each itemset comes once per item, as a rule."""
        itemsets = chain(*(x.iloc[:, :k].to_numpy().tolist() for k, x in enumerate(found, start=2)))
        hashes, first = np.unique(itemset_hashes(list(itemsets)), return_index=True)
        return digest_of(hashes, np.concatenate([x["instances"] for x in found])[first] / n)

    return work, digest


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    rows = []
    for min_count in (100, 20):
        for name, peer, choices, max_len in (
            ("PyFIM", pyfim, ["fpgrowth", "eclat"], None),
            ("fastapriori", pairs_and_triples, list(VARIANTS), 3),
        ):
            algorithm = fastest(choices, peer, min_count)
            tasks: dict[str, Task] = {"peer": (peer, algorithm, min_count)}
            tasks |= {str(x): (ours, min_count, max_len, x) for x in ((1,) if max_len else (1, 2))}
            theirs, own, *threaded = compare(tasks, repeats).values()
            case = [str(min_count), f"{name} {algorithm}", f"{int(own.digest.split(':')[0]):,}"]
            timings = [seconds(theirs), seconds(own), times(theirs.seconds / own.seconds)]
            gain = "".join(times(own.seconds / run.seconds) for run in threaded)
            rows.append([*case, *timings, megabytes(theirs), megabytes(own), gain])
    header = [
        "min_count",
        "peer",
        "itemsets",
        "peer s",
        "ours s",
        "faster by",
        "peer MB",
        "ours MB",
    ]
    print_table("A million baskets", [*header, "two threads gain"], rows)


if __name__ == "__main__":
    main()
