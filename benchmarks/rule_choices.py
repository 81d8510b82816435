"""The best rules by lift and confidence, and what `max_overlap` and `evaluate(by=)` add."""

import numpy as np

from ndi_frames import Transactions, evaluate, read_transactions, top_rules

from . import data
from .digests import size_of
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


def _opened(name: str) -> Transactions:
    if name == "telco":
        return read_transactions(data.folder() / "tables" / "telco.csv.gz", bins=4)
    if name == "million":
        return Transactions.from_long(data.million_baskets(), "order_id", "product")
    return Transactions.from_baskets(data.baskets(name))


def best(name: str, metric: str, max_overlap: float | None) -> Trial:
    transactions = _opened(name)
    top_rules(Transactions.from_baskets([[1, 2], [3]] * 20))  # Loads what is imported on first use.
    return lambda: top_rules(transactions, 20, metric, max_overlap=max_overlap), size_of


def grouped(name: str, n_groups: int) -> Trial:
    transactions = _opened(name)
    rules = top_rules(transactions)
    by = np.random.default_rng(0).integers(n_groups, size=len(transactions)) if n_groups else None
    return lambda: evaluate(rules, transactions, by=by), size_of


def _added_cost(title: str, cases: dict[str, tuple[Task, Task]], repeats: int) -> None:
    rows = []
    for name, (plain, other) in cases.items():
        without, with_it = compare({"without": plain, "with": other}, repeats, equal=[]).values()
        rows.append(
            [name, seconds(without), seconds(with_it), times(with_it.seconds / without.seconds)]
        )
    print_table(title, ["data", "without, s", "with, s", "takes"], rows)


def main() -> None:
    repeats, rows = repeats_from_command_line(__doc__, default=3), []
    for name in ("accidents15k", "bms1", "census", "retail"):
        tasks: dict[str, Task] = {x: (best, name, x, None) for x in ("lift", "confidence")}
        runs = compare(tasks, repeats, equal=[]).values()
        rows.append([name, *(f(run) for run in runs for f in (seconds, megabytes))])
    print_table("The best 20 rules", ["data", "lift s", "MB", "confidence s", "MB"], rows)
    overlaps: dict[str, tuple[Task, Task]] = {
        x: ((best, x, "leverage", None), (best, x, "leverage", 0.5))
        for x in ("telco", "groceries", "mushroom")
    }
    _added_cost("max_overlap=0.5", overlaps, repeats)
    groups: dict[str, tuple[Task, Task]] = {
        x: ((grouped, x, 0), (grouped, x, 100)) for x in ("telco", "retail", "million")
    }
    _added_cost("evaluate 20 rules by 100 groups", groups, repeats)


if __name__ == "__main__":
    main()
