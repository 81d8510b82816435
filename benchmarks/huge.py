"""Counting, and closed and maximal itemsets, where the frequent ones are too many to list.

All sides start from Python lists, and mining the summary is part of our time.
"""

from collections import Counter
from typing import Any

from ndi_frames import ItemsetIndex, Transactions, closed_itemsets, maximal_itemsets, ndi

from . import data
from .against_native import fastest
from .digests import frame_digest, pairs_digest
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

COUNTED = [("mushroom", 8), ("bms1", 33), ("bms1", 30), ("chess", 959), ("census", 5)]
CLOSED = [("mushroom", 8), ("bms1", 33), ("census", 5)]
#: The two of PyFIM's algorithms that come through these cases in seconds.
ALGORITHMS = ["fpgrowth", "eclat"]


def ours(question: str, backend: str | None, name: str, min_count: int) -> Trial:
    baskets = data.baskets(name)

    def work(rows: list[list[int]]) -> Any:
        summary = ndi(Transactions.from_baskets(rows), min_count=min_count, dtype_backend=backend)
        if question == "sizes":
            return ItemsetIndex(summary).sizes()
        return (closed_itemsets if question == "closed" else maximal_itemsets)(summary)

    work([[1, 2, 3]] * min_count + [[1]])  # Loads whatever is imported on first use.
    return lambda: work(baskets), (
        lambda x: str(x.tolist()[1:])
    ) if question == "sizes" else frame_digest


def pyfim(algorithm: str, question: str, name: str, min_count: int) -> Trial:
    import fim

    baskets, mine = data.baskets(name), getattr(fim, algorithm)

    def by_length(spectrum: dict[tuple[int, int], float]) -> str:
        sizes: Counter[int] = Counter()
        for (length, _), number in spectrum.items():
            sizes[length] += int(number)
        return str([sizes[x] for x in sorted(sizes) if x > 1])  # It omits an item of every basket.

    def listed(found: list[Any]) -> str:
        always = set(baskets[0]).intersection(*baskets)
        found = [pair for pair in found if set(pair[0]) != always]
        return pairs_digest(found + [(always, len(baskets))] * bool(always), len(baskets))

    if question == "sizes":
        return lambda: mine(baskets, supp=-min_count, report="#"), by_length
    return lambda: mine(baskets, target="c", supp=-min_count), listed


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    for question, cases in (("sizes", COUNTED), ("closed", CLOSED)):
        rows = []
        for case in cases:
            tasks: dict[str, Task] = {
                "peer": (pyfim, fastest(ALGORITHMS, pyfim, question, *case), question, *case),
                "arrow": (ours, question, "pyarrow", *case),
                "sets": (ours, question, None, *case),
            }
            if question == "closed":
                tasks["maximal"] = (ours, "maximal", "pyarrow", *case)
            peer, *own = compare(tasks, repeats, equal=["peer", "arrow", "sets"]).values()
            cells = [
                f"{seconds(x)} s, {times(x.seconds / peer.seconds)}, {megabytes(x)} MB" for x in own
            ]
            rows.append(["{}, count {}".format(*case), f"{seconds(peer)} s", *cells])
        header = ["case", "PyFIM", "ours, Arrow summary", "ours, frozenset summary", "maximal"]
        print_table(
            f"{question}: time, as a multiple of PyFIM's, and peak", header[: len(rows[0])], rows
        )


if __name__ == "__main__":
    main()
