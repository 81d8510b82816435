"""`top_rules` beside kingfisher-bnb (Rust), and what the two filters add to `association_rules`."""

from statistics import geometric_mean
from typing import Any

from ndi_frames import Transactions, association_rules, frequent_itemsets, ndi, top_rules

from . import data
from .digests import size_of
from .harness import (
    Task,
    Trial,
    compare,
    measure,
    megabytes,
    print_table,
    repeats_from_command_line,
    seconds,
    times,
)

DATASETS = ["groceries", "mushroom", "chess", "accidents15k", "bms1", "retail"]
PEER_SECONDS = 120
#: A dataset, its ``min_count``, ``max_len`` and least confidence.
FILTERED = [
    ("groceries", 10, None, 0.2501),
    ("mushroom", 407, 4, 0.9001),
    ("votes", 44, 5, 0.8001),
    ("chess", 1598, 4, 0.9001),
    ("bms1", 60, None, 0.3001),
    ("retail", 45, None, 0.3001),
]


def ours(name: str) -> Trial:
    baskets = data.baskets(name)
    top_rules(Transactions.from_baskets([[1, 2], [3]] * 20))  # Loads what is imported on first use.
    return lambda: top_rules(
        Transactions.from_baskets(baskets), 100
    ), lambda rules: f"{rules['leverage'].max():.6f}"


def kingfisher(name: str) -> Trial:
    """It keeps rules that we call redundant, so only the best score can be compared."""
    from kingfisher_bnb import find_rules_from_data

    matrix, _ = data.matrix(name)
    baskets = matrix.tolil().rows.tolist()

    def find() -> Any:
        return find_rules_from_data(
            baskets, matrix.shape[1] - 1, q=100, l_max=4, t_type=1, measure_type=5, m_threshold=0.0
        )

    return find, lambda rules: f"{max(abs(rule.measure_value) for rule in rules):.6f}"


def filtered(
    alpha: float | None, name: str, min_count: int, max_len: int | None, confidence: float
) -> Trial:
    frequent = frequent_itemsets(data.matrix(name)[0], min_count=min_count, max_len=max_len)
    options: dict[str, Any] = {"min_threshold": confidence, "max_consequent_len": 1, "alpha": alpha}
    return lambda: association_rules(frequent, **options), size_of


def unlisted() -> Trial:
    matrix, _ = data.matrix("mushroom")
    options: dict[str, Any] = {
        "min_threshold": 0.9001,
        "max_consequent_len": 1,
        "drop_redundant": True,
    }
    return lambda: association_rules(ndi(matrix, min_count=82), **options), size_of


def against_kingfisher(repeats: int) -> None:
    """The peer runs once, as it takes up to minutes."""
    rows, ratios = [], []
    for name in DATASETS:
        peer = measure((kingfisher, name), timeout=PEER_SECONDS)
        [own] = compare({name: (ours, name)}, repeats).values()
        timed_out = peer.crash.startswith("no result")
        if not timed_out and peer.digest != own.digest:
            raise SystemExit(f"The best scores on {name} differ: {peer} and {own}")
        ratios.append((PEER_SECONDS if timed_out else peer.seconds) / own.seconds)
        shown = f"over {PEER_SECONDS}" if timed_out else seconds(peer)
        rows.append([name, shown, seconds(own), times(ratios[-1]), own.digest])
    rows.append(["geometric mean", "", "", times(geometric_mean(ratios)), ""])
    header = ["data", "kingfisher s", "ours s", "faster by", "best leverage"]
    print_table("The best 100 rules by leverage", header, rows)


def cost_of_filters(repeats: int) -> None:
    rows = []
    for case in FILTERED:
        tasks: dict[str, Task] = {str(alpha): (filtered, alpha, *case) for alpha in (None, 0.05)}
        plain, tested = compare(tasks, repeats, equal=[]).values()
        sizes = [f"{int(run.digest):,}" for run in (plain, tested)]
        rows.append([f"{case[0]}, min_count {case[1]}", *sizes, seconds(plain), seconds(tested)])
    print_table("alpha=0.05", ["case", "rules", "significant", "seconds", "with `alpha`"], rows)
    [run] = compare({"": (unlisted,)}, repeats).values()
    print(f"\nmushroom, min_count 82: {run.digest} rules, {seconds(run)} s, {megabytes(run)} MB")


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    cost_of_filters(repeats)
    against_kingfisher(repeats)


if __name__ == "__main__":
    main()
