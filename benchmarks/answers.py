"""Association rules beside mlxtend's, and queries beside deriving everything."""

import numpy as np
import pandas as pd
from mlxtend.frequent_patterns import association_rules as mlxtend_rules

from ndi_frames import ItemsetIndex, association_rules, derive_all, frequent_itemsets, ndi

from . import data
from .digests import digest_of, itemset_hashes
from .harness import Task, Trial, compare, print_table, repeats_from_command_line, seconds, times


def rules(ours: bool, name: str, support: float, confidence: float) -> Trial:
    frequent = frequent_itemsets(data.matrix(name)[0], support)
    make = association_rules if ours else mlxtend_rules

    def digest(frame: pd.DataFrame) -> str:
        sides = itemset_hashes(frame["antecedents"]) * 3 + itemset_hashes(frame["consequents"])
        return digest_of(sides, pd.util.hash_pandas_object(frame.iloc[:, 2:], index=False))

    make(frequent.head(3))
    return lambda: make(frequent, min_threshold=confidence), digest


def queries(how: str) -> Trial:
    """1,000 random itemsets of 1 to 8 frequent items, of which about half are frequent."""
    summary = ndi(data.matrix("chess")[0], 0.4)
    singles = summary[summary["itemsets"].map(len) == 1]
    items, weights = [min(x) for x in singles["itemsets"]], singles["support"] ** 2
    rng = np.random.default_rng(0)
    asked = [
        frozenset(rng.choice(items, size, replace=False, p=weights / weights.sum()).tolist())
        for size in rng.integers(1, 9, 1000)
    ]

    def digest(supports: object) -> str:
        return digest_of(itemset_hashes(asked), np.nan_to_num(np.array(supports, float)))

    def looked_up(frame: pd.DataFrame) -> str:
        return digest(
            list(map(dict(zip(frame["itemsets"], frame["support"], strict=True)).get, asked))
        )

    if how == "derive_all":
        return lambda: derive_all(summary), looked_up
    if how == "supports":
        return lambda: ItemsetIndex(summary).supports(asked), digest
    return lambda: list(map(ItemsetIndex(summary).support, asked)), digest


def main() -> None:
    repeats = repeats_from_command_line(__doc__)
    rows = []
    for case in (("chess", 0.8, 0.9), ("groceries", 0.0005, 0.5)):
        tasks: dict[str, Task] = {"mlxtend": (rules, False, *case), "ours": (rules, True, *case)}
        peer, ours = compare(tasks, repeats).values()
        name, size = "{} {}, confidence {}".format(*case), int(ours.digest.split(":")[0])
        rows.append(
            [name, f"{size:,}", seconds(peer), seconds(ours), times(peer.seconds / ours.seconds)]
        )
    print_table("Rules", ["case", "rules", "mlxtend s", "ours s", "faster by"], rows)

    runs = compare({how: (queries, how) for how in ("derive_all", "supports", "support")}, repeats)
    whole = runs["derive_all"].seconds
    rows = [[f"`{how}`", seconds(run), times(whole / run.seconds)] for how, run in runs.items()]
    print_table("An index and 1,000 queries, chess at 0.4", ["by", "seconds", "faster by"], rows)


if __name__ == "__main__":
    main()
