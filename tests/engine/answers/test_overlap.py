"""`top_rules` keeps overlapping rules and related items apart."""

from itertools import combinations

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import InvalidInputError, ItemsetIndex, Transactions, datasets, ndi, top_rules
from ndi_frames.engine import search as engine_search
from ndi_frames.engine.answers import overlap
from ndi_frames.rules.best_k import search
from tests.helpers import oracle, rule_oracle
from tests.helpers.rule_frames import pairs
from tests.helpers.strategies import alphas, examples, problems

metrics = st.sampled_from(["leverage", "lift", "confidence"])
may_be_empty = pytest.mark.filterwarnings("ignore:There is no rule")


def unlike(df, ranking, max_overlap):
    kept = {}
    for x, y in ranking:
        cover = set(np.flatnonzero(df[list(x | y)].all(axis=1)))
        if all(len(cover & other) / len(cover | other) <= max_overlap for other in kept.values()):
            kept[x, y] = cover
    return list(kept)


@may_be_empty
@examples(250)
@given(
    problems(6),
    st.sampled_from([1, 2, 3, 7, None]),
    metrics,
    alphas,
    st.sampled_from([0, 0.3, 0.5, 0.9, 1]),
    st.sampled_from([None, 2, 3, 4]),
    st.booleans(),
)
def test_overlap_equals_a_plain_loop(problem, k, metric, alpha, max_overlap, max_len, mirrors):
    (df, min_count), counts = problem, oracle.all_counts(problem[0])
    rules = rule_oracle.pruned_rules(counts, min_count, alpha, max_len, longest=1)
    ranking = rule_oracle.best_rules(counts, rules, None, metric, 0, mirrors)
    options = {"min_count": min_count, "alpha": alpha, "max_len": max_len, "mirrors": mirrors}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "FIRST_POOL", 1)
        patch.setattr(search, "GROWTH", 2)
        patch.setattr(overlap, "COMPARED_AT_ONCE", 2)
        patch.setattr(engine_search, "BATCH", 1)
        found = top_rules(df, k, metric, max_overlap=max_overlap, **options)
    assert pairs(found) == unlike(df, ranking, max_overlap)[:k]


@pytest.mark.slow
@pytest.mark.parametrize("metric", ["leverage", "lift", "confidence"])
def test_overlap_works_on_files_and_dask_frames(tmp_path, metric):
    df = datasets.correlated_baskets(2000, 14)
    df.to_parquet(tmp_path / "x.parquet")
    expected = unlike(df, pairs(top_rules(df, None, metric)), 0.4)[:8]
    for data in (df, tmp_path / "x.parquet", dd.from_pandas(df, npartitions=3)):
        assert pairs(top_rules(data, 8, metric, max_overlap=0.4, low_memory=True)) == expected
    with pytest.raises(InvalidInputError, match="`max_overlap`"):
        top_rules(df, max_overlap=50)


@may_be_empty
@examples(60)
@given(problems(4), st.lists(st.sampled_from("xy"), min_size=4, max_size=4), metrics, alphas)
def test_no_rule_holds_related_items(problem, aisles, metric, alpha):
    order, item = problem[0].to_numpy().nonzero()
    lines = pd.DataFrame({"o": order, "i": item.astype(str), "a": np.array(aisles)[item], "d": "z"})
    lines.loc[lines["a"] == "y", "d"] = None
    orders = Transactions.from_long(lines, "o", "i", categories=["a", "d"])
    on_a_line = [{x.i, f"a={x.a}", "d=z" if x.a == "x" else x.i} for x in lines.itertuples()]
    related = {frozenset(x) for line in on_a_line for x in combinations(line, 2)}
    options = {"metric": metric, "alpha": alpha, "min_count": 1}
    everything = pairs(top_rules(orders.to_frame(), None, **options))
    expected = [(x, y) for x, y in everything if not any(pair <= x | y for pair in related)][:5]
    assert pairs(top_rules(orders, 5, **options)) == expected
    assert pairs(ItemsetIndex(ndi(orders, min_count=1)).top_rules(5, **options)) == expected
