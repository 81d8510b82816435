import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    Transactions,
    association_rules,
    frequent_itemsets,
    matches,
    recommend,
)
from ndi_frames.rules.applying import recommend as recommending
from tests.helpers import oracle
from tests.helpers.conditions import rule
from tests.helpers.small_rules import RULES
from tests.helpers.strategies import frames, problems

pytestmark = pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")


def plain_recommendations(rules, baskets, k, metric):
    for number, basket in enumerate(baskets):
        offers = sorted(
            (
                -rule[metric],
                -rule["support"],
                item,
                len(rule["antecedents"]),
                sorted(rule["antecedents"]),
            )
            for rule in rules.to_dict("records")
            if rule["antecedents"] <= basket
            for item in rule["consequents"] - basket
        )
        best = {}
        for score, _, item, _, because in offers:
            best.setdefault(item, (item, -score, frozenset(because)))
        yield from ((number, rank, *x) for rank, x in enumerate(list(best.values())[:k], start=1))


@given(
    problems(5),
    frames(6),
    st.sampled_from([1, 2, None]),
    st.sampled_from(["confidence", "lift"]),
    st.sampled_from([50, 1 << 29]),
)
def test_recommendations_equal_a_plain_loop(problem, other, k, metric, bits):
    rules = association_rules(
        frequent_itemsets(problem[0], min_count=problem[1]), min_threshold=0.3
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recommending, "BASKET_BITS", bits)
        found = recommend(rules, other, k, metric)
    assert list(found) == ["basket", "rank", "item", "score", "because"]
    expected = plain_recommendations(rules, oracle.rows_of(other), k, metric)
    assert list(found.itertuples(index=False, name=None)) == list(expected)


@pytest.mark.parametrize(
    "form", [list, set, tuple, iter, np.array, pd.Series, lambda x: [x], lambda x: (set(x),)]
)
@pytest.mark.filterwarnings("ignore:No rule has")
def test_one_basket_comes_in_any_form(form):
    assert recommend(RULES, form(["jam", "tea", "caviar"]))["item"].tolist() == ["bun", "milk"]


def test_baskets_are_named_by_their_ids():
    lines = pd.DataFrame({"order": ["y", "x", "y"], "product": ["tea", "tea", "jam"]})
    orders = Transactions.from_long(lines, "order", "product")
    for baskets in (orders, {"y": ["tea", "jam"], "x": ["tea"]}):
        assert recommend(RULES, baskets)["basket"].tolist() == ["y", "y", "x"]
    assert matches(RULES["antecedents"], orders).to_dict("index") == {
        "y": {"tea": True, "jam, tea": True},
        "x": {"tea": True, "jam, tea": False},
    }
    assert recommend(RULES, "tea")["item"].tolist() == ["milk"]
    assert recommend(RULES, []).empty


@pytest.mark.parametrize("metric", ["p_value", "rank"])
def test_a_measure_that_is_better_when_low_offers_the_lowest_first(metric):
    rules = RULES.assign(**{metric: [0.001, 0.04]})
    offers = recommend(rules, ["tea", "jam"], metric=metric)
    assert offers[["item", "score"]].to_numpy().tolist() == [["milk", 0.001], ["bun", 0.04]]


@pytest.mark.parametrize("item", ["milk 1.5%", "St. Ivel", "tests", "menu.txt"])
def test_an_item_of_the_rules_is_never_taken_for_a_path(item):
    rules = pd.DataFrame({"antecedents": [{item}], "consequents": [{"bun"}], "confidence": [1.0]})
    assert recommend(rules, item)["item"].tolist() == ["bun"]


def test_a_mistyped_item_in_one_basket_gets_a_hint():
    with pytest.warns(NDIWarning, match="No rule has 'tae'.*Did you mean 'tea'"):
        assert recommend(RULES, ["tae", "jam"]).empty
    with pytest.warns(NDIWarning, match="No rule has 'milk 1.5%'"):
        assert recommend(RULES, "milk 1.5%").empty
    with pytest.raises(InvalidInputError, match="does not exist"):
        recommend(RULES, "baskets.parquet")


def test_a_tuple_that_the_rules_have_is_an_item_and_no_basket():
    rules = rule({("tea", "green")}, {"honey"}, confidence=0.5)
    assert recommend(rules, [("tea", "green")])["item"].tolist() == ["honey"]
