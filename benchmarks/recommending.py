"""Recommendations for all retail baskets, beside a loop over sets that is timed on a sample."""

from typing import Any

import pandas as pd

from ndi_frames import Transactions, association_rules, frequent_itemsets, recommend

from . import data
from .harness import Task, Trial, compare, megabytes, print_table, repeats_from_command_line, times

SAMPLE, K = 1000, 5


def loop(rules: pd.DataFrame, baskets: list[list[int]]) -> list[int]:
    columns = ["confidence", "support", "antecedents", "consequents"]
    rows = list(rules[columns].itertuples(index=False, name=None))
    items = []
    for basket in map(set, baskets):
        best: dict[int, Any] = {}
        for score, support, antecedent, consequent in rows:
            if antecedent <= basket:
                for item in consequent - basket:
                    best[item] = min(best.get(item, (0,)), (-score, -support, item))
        items += [item for _, _, item in sorted(best.values())[:K]]
    return items


def recommending(ours: bool) -> Trial:
    baskets = data.baskets("retail")
    frequent = frequent_itemsets(Transactions.from_baskets(baskets), min_count=45)
    rules = association_rules(frequent, min_threshold=0.3)

    def digest(items: Any) -> str:
        if ours:
            items = items["item"][items["basket"] < SAMPLE].tolist()
        return f"{len(rules)}:{len(baskets)}:{hash(tuple(items))}"

    return lambda: recommend(rules, baskets, K) if ours else loop(rules, baskets[:SAMPLE]), digest


def main() -> None:
    tasks: dict[str, Task] = {"loop": (recommending, False), "ours": (recommending, True)}
    peer, ours = compare(tasks, repeats_from_command_line(__doc__, default=3)).values()
    n_rules, n_baskets, _ = map(int, ours.digest.split(":"))
    whole = peer.seconds * n_baskets / SAMPLE
    row = [f"{n_rules:,}", f"{whole:.3g}", f"{ours.seconds:.3g}", times(whole / ours.seconds)]
    header = ["rules", "loop s, scaled up", "ours s", "faster by", "ours MB"]
    print_table(f"{n_baskets:,} baskets", header, [[*row, megabytes(ours)]])


if __name__ == "__main__":
    main()
