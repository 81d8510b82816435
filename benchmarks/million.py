"""A million baskets from a pandas frame of order lines, beside PyFIM and fastapriori (Rust)."""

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


def ours(min_count: int, max_len: int | None, n_jobs: int) -> Trial:
    lines = data.million_baskets()

    def work(frame: pd.DataFrame) -> pd.DataFrame:
        orders = Transactions.from_long(frame, "order_id", "product")
        return frequent_itemsets(
            orders, min_count=min_count, max_len=max_len, n_jobs=n_jobs, dtype_backend="pyarrow"
        )

    def of_longest(found: pd.DataFrame) -> str:
        return frame_digest(found[found["itemsets"].list.len() == max_len])

    work(lines.head(100))  # Loads whatever is imported on first use.
    return lambda: work(lines), of_longest if max_len else frame_digest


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
    rows = []
    for min_count in (100, 20):
        algorithm = fastest(["fpgrowth", "eclat"], pyfim, min_count)
        peers: dict[int | None, tuple[str, Task]] = {
            None: (f"PyFIM {algorithm}", (pyfim, algorithm, min_count)),
            2: ("fastapriori, pairs", (fastapriori, 2, min_count)),
            3: ("fastapriori, triples", (fastapriori, 3, min_count)),
        }
        for max_len, (name, peer) in peers.items():
            tasks = {"peer": peer}
            tasks |= {str(x): (ours, min_count, max_len, x) for x in ((1,) if max_len else (1, 2))}
            theirs, own, *threaded = compare(tasks, repeats).values()
            case = [str(min_count), name, f"{int(own.digest.split(':')[0]):,}"]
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
