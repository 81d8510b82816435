"""A tour on real data: scikit-learn's handwritten digits, with an inked pixel as an item."""

import time
from collections.abc import Callable

import pandas as pd

from ..itemsets.deriving import derive_all
from ..itemsets.mining import ndi

MIN_SUPPORT = 0.5


def run_demo() -> None:
    """Mine real data beside mlxtend, and compare the two."""
    from mlxtend.frequent_patterns import association_rules, fpgrowth
    from sklearn.datasets import load_digits

    df = load_digits(as_frame=True).data > 0
    print(f"Handwritten digits: {len(df):,} images, {df.shape[1]} pixels, support {MIN_SUPPORT}\n")

    summary, mining = _timed(lambda: ndi(df, MIN_SUPPORT, use_colnames=True))
    print(f"ndi               {len(summary):>9,} itemsets  {mining:7.3f} s")
    ours, deriving = _timed(lambda: derive_all(summary))
    print(f"derive_all        {len(ours):>9,} itemsets  {deriving:7.3f} s, without the data")
    theirs, peer = _timed(lambda: fpgrowth(df, MIN_SUPPORT, use_colnames=True))
    print(f"mlxtend fpgrowth  {len(theirs):>9,} itemsets  {peer:7.3f} s\n")

    if _supports(ours) != _supports(theirs):
        raise AssertionError("The result differs from mlxtend's. Please report this.")
    print(f"The result equals mlxtend's, and took 1/{peer / (mining + deriving):.0f} of the time.")
    print(f"The summary has {len(summary) / len(ours):.0%} of its rows.\n")

    rules = association_rules(derive_all(summary, max_len=3), min_threshold=0.9)
    print("The strongest rules of up to three pixels:")
    for rule in rules.nlargest(5, "lift").itertuples():
        left, right = (" + ".join(sorted(side)) for side in (rule.antecedents, rule.consequents))
        print(f"  {left} -> {right}   confidence {rule.confidence:.2f}, lift {rule.lift:.2f}")


def _timed(work: Callable[[], pd.DataFrame]) -> tuple[pd.DataFrame, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def _supports(frame: pd.DataFrame) -> dict[frozenset[str], float]:
    return dict(zip(frame["itemsets"], frame["support"], strict=True))
