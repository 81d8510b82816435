"""A tour on real data: scikit-learn's handwritten digits, and its table of wines."""

import time
from collections.abc import Callable
from pathlib import Path
from tempfile import mkdtemp

import pandas as pd

from ..itemsets.deriving import derive_all
from ..itemsets.mining import ndi
from ..reporting.page import check_page_path, report
from ..rules.best_k.top_rules import top_rules
from ..rules.readable import readable
from ..sources.transactions import Transactions
from .output import table_lines

#: Low enough for many itemsets, and high enough for mlxtend to finish within seconds.
MIN_SUPPORT = 0.5


def run_demo(output: str | None = None) -> None:
    if output is not None:
        check_page_path(output)
    _compare_with_mlxtend()
    _report_wine_rules(output)


def _compare_with_mlxtend() -> None:
    """Mine images, with an inked pixel as an item."""
    from mlxtend.frequent_patterns import fpgrowth
    from sklearn.datasets import load_digits

    df = load_digits(as_frame=True).data > 0
    print(f"Handwritten digits: {len(df):,} images, {df.shape[1]} pixels, support {MIN_SUPPORT}\n")

    summary, mining = _result_and_seconds(lambda: ndi(df, MIN_SUPPORT, use_colnames=True))
    print(f"ndi               {len(summary):>9,} itemsets  {mining:7.3f} s")
    ours, deriving = _result_and_seconds(lambda: derive_all(summary))
    print(f"derive_all        {len(ours):>9,} itemsets  {deriving:7.3f} s, without the data")
    theirs, peer = _result_and_seconds(lambda: fpgrowth(df, MIN_SUPPORT, use_colnames=True))
    print(f"mlxtend fpgrowth  {len(theirs):>9,} itemsets  {peer:7.3f} s\n")

    if _supports(ours) != _supports(theirs):
        raise AssertionError("The result differs from mlxtend's. Please report this.")
    print(f"The result equals mlxtend's, and took 1/{peer / (mining + deriving):.0f} of the time.")
    print(f"The summary has {len(summary) / len(ours):.0%} of its rows.\n")


def _report_wine_rules(output: str | None) -> None:
    from sklearn.datasets import load_wine

    wines = load_wine(as_frame=True)
    table = wines.data.assign(grape=wines.target.map(dict(enumerate("ABC"))))
    data = Transactions.from_table(table, bins=3)
    rules = top_rules(data, 8, consequents="grape", max_overlap=0.5)
    print(f"What gives away the grape of {len(table)} Italian wines? The best rules:\n")
    shown = readable(rules)[["antecedents", "consequents", "count", "confidence", "lift"]]
    print(*table_lines(shown), sep="\n")
    best = shown.iloc[0]
    print(
        f"\nOf the wines with {best['antecedents']}, {best['confidence']:.0%} have "
        f"{best['consequents']}: {best['lift']:.1f} times the share among all wines."
    )
    page = Path(mkdtemp(prefix="ndi-frames-")) / "wine.html" if output is None else Path(output)
    report(rules, page, data=data, title="What gives away a wine's grape")
    print(f"\nThe same rules as a page to explore: {page.expanduser().absolute()}")


def _result_and_seconds(work: Callable[[], pd.DataFrame]) -> tuple[pd.DataFrame, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def _supports(frame: pd.DataFrame) -> dict[frozenset[str], float]:
    return dict(zip(frame["itemsets"], frame["support"], strict=True))
