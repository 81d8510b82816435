"""`max_overlap`, selectors, related items, and the warnings of `top_rules`."""

import ast
import re
from itertools import combinations

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    ItemsetIndex,
    NDIWarning,
    Transactions,
    association_rules,
    datasets,
    evaluate,
    ndi,
    top_rules,
)
from ndi_frames.engine import search as engine_search
from ndi_frames.engine.answers import overlap
from ndi_frames.rules.best_k import search
from tests.helpers import oracle, public_data, rule_oracle
from tests.helpers.processes import run_python
from tests.helpers.strategies import alphas, problems

from .test_pruning import pairs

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
@settings(max_examples=250)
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
        patch.setattr(overlap, "HEAD", 2)
        patch.setattr(engine_search, "BATCH", 1)
        found = top_rules(df, k, metric, max_overlap=max_overlap, **options)
    assert pairs(found) == unlike(df, ranking, max_overlap)[:k]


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
@settings(max_examples=60)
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


@pytest.fixture(scope="module")
def shop():
    lines = datasets.shop_orders(4000, detailed=True)
    assert_frame_equal(lines[["order_id", "date", "product"]], datasets.shop_orders(4000))
    return Transactions.from_long(lines, "order_id", "product", attributes="store")


@pytest.mark.parametrize(
    "selector", ["store", re.compile("^store="), lambda x: "=" in x, ["store=Centre", "store"]]
)
def test_selectors_stand_for_their_items(shop, selector):
    stores, summary = [x for x in shop.items if x.startswith("store=")], ndi(shop, 0.005)
    for find in (
        lambda x: top_rules(shop, consequents=x),
        lambda x: ItemsetIndex(summary).top_rules(antecedents=x),
        lambda x: association_rules(summary, consequents=x, min_threshold=0.3, alpha=0.05),
    ):
        found = find(selector)
        assert len(found)
        assert_frame_equal(found, find(stores))


def test_the_planted_difference_between_the_stores_is_found(shop):
    found = {(*x, *y) for x, y in pairs(top_rules(shop, consequents="store"))}
    assert {("beer", "store=Station"), ("nappies", "store=Suburb")} <= found


def test_a_selector_that_finds_nothing_is_an_unknown_label(shop):
    with pytest.raises(InvalidInputError, match="`consequents` names re"):
        top_rules(shop, consequents=re.compile("^shop"))
    with pytest.warns(NDIWarning, match="`antecedents` names <function"):
        assert association_rules(ndi(shop, 0.05), antecedents=lambda x: False).empty


@pytest.mark.parametrize(
    ("size", "options", "named"),
    [
        (2, {}, {"alpha"}),
        (20, {"min_count": 70}, {"min_count"}),
        (20, {"min_support": 0.9}, {"min_support"}),
        (20, {"min_confidence": 0.95}, {"min_confidence"}),
        (20, {"max_len": 1}, {"max_len"}),
        (1, {"min_confidence": 0.95}, {"alpha", "min_count", "min_confidence"}),
    ],
)
def test_an_empty_result_names_what_gives_rules(size, options, named):
    data = Transactions.from_baskets(([["a", "b"]] * 3 + [["a"], ["b"], [], [], []]) * size)
    with pytest.warns(NDIWarning, match="There is no rule") as caught:
        assert top_rules(data, **options).empty
    advice = {
        x: ast.literal_eval(y) for x, y in re.findall(r"`(\w+)=(.*?)`", str(caught[0].message))
    }
    assert advice.keys() == named
    assert len(top_rules(data, **options | advice))


def test_rules_that_show_only_who_skipped_get_a_warning():
    answers = np.random.default_rng(0).choice(["yes", "no"], (600, 2)).astype(object)
    answers[:400] = None
    survey = Transactions.from_table(pd.DataFrame(answers, columns=["q1", "q2"]))
    with pytest.warns(NDIWarning, match="missing='skip'"):
        rules = top_rules(survey)
    assert (
        rules["p_value"].max()
        < 1e-6
        < 0.01
        < evaluate(rules, survey, missing="skip")["p_value"].min()
    )


@pytest.mark.filterwarnings("error")
def test_a_true_rule_beside_gaps_gets_none():
    answers = pd.DataFrame({"q1": ["yes", "no", None] * 99, "q2": ["yes", "no", None] * 99})
    assert len(top_rules(Transactions.from_table(answers))) == 2


@public_data.needed
def test_the_best_rules_by_lift_fit_where_a_few_long_rows_explode():
    script = """
        from benchmarks import data
        from ndi_frames import top_rules
        print(len(top_rules(data.matrix("bms1")[0], metric="lift")))
    """
    assert run_python(script, gigabytes=3) == "20"


def test_an_empty_result_names_max_len_if_only_longer_rules_exist():
    table = pd.DataFrame([(a, b, a ^ b) for a in (0, 1) for b in (0, 1)] * 100)
    with pytest.warns(NDIWarning, match="some with `max_len=3`"):
        top_rules(Transactions.from_table(table), max_len=2)
