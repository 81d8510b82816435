"""Only what can be bought, and is allowed, is offered; and attributes do not crowd rules unseen."""

import re

import pandas as pd
import pytest

import ndi_frames as nf
from ndi_frames import Recommender, Transactions
from tests.helpers.orders import LINES, ORDERS, PRODUCTS, orders_with


@pytest.fixture(scope="module")
def model():
    return Recommender().fit(ORDERS)


@pytest.fixture(scope="module", params=["model", "function"])
def offer(request, model):
    if request.param == "model":
        return model.recommend
    rules = nf.association_rules(nf.frequent_itemsets(ORDERS, 0.005, max_len=2), min_threshold=0)
    return lambda baskets, k, **options: nf.recommend(rules, baskets, k, **options)


def test_no_attribute_or_category_is_offered(offer):
    assert set(offer(ORDERS, 5)["item"]) <= PRODUCTS
    assert set(offer(["gin"], None)["item"]) <= PRODUCTS


def test_an_attribute_is_a_reason_and_a_category_is_none(model):
    reasons = set().union(*model.rules_["antecedents"]) - PRODUCTS
    assert reasons == {f"store={store}" for store in LINES["store"]}
    assert model.score(ORDERS) == Recommender().fit(orders_with(attributes="store")).score(
        orders_with(attributes="store")
    )
    assert model.score(ORDERS) == pytest.approx(
        Recommender().fit(orders_with()).score(orders_with()), abs=0.03
    )


def test_rules_with_only_labels_go_by_what_the_data_knows(tmp_path):
    nf.write_rules(nf.top_rules(ORDERS, 60), tmp_path / "rules.csv")
    assert set(nf.recommend(nf.read_rules(tmp_path / "rules.csv"), ORDERS)["item"]) <= PRODUCTS


def test_the_items_of_a_table_are_still_offered():
    table = Transactions.from_table(pd.DataFrame({"a": ["x", "y"] * 50, "b": ["p", "q"] * 50}))
    assert Recommender().fit(table).recommend(["a=x"], 1)["item"].tolist() == ["b=p"]


@pytest.mark.parametrize(
    ("options", "allowed"),
    [
        ({"among": ["beer", "pasta", "bananas", "salsa"]}, {"beer", "pasta", "bananas", "salsa"}),
        ({"among": pd.Series(["beer", "eggs"]), "exclude": "eggs"}, {"beer"}),
        ({"exclude": re.compile("a")}, {x for x in PRODUCTS if "a" not in x}),
        ({"among": lambda x: len(x) < 5}, {x for x in PRODUCTS if len(x) < 5}),
        (
            {"among": f"aisle={LINES['aisle'][0]}"},
            set(LINES["product"][LINES["aisle"] == LINES["aisle"][0]]),
        ),
        ({"among": []}, set()),
    ],
)
def test_offers_are_the_best_of_those_that_are_allowed(offer, options, allowed):
    baskets = [["gin"], ["pasta", "beer"], ["nappies"]]
    everything = offer(baskets, None)
    expected = everything[everything["item"].isin(allowed)].groupby("basket").head(3)
    columns = ["basket", "item", "score", "because"]
    assert (
        offer(baskets, 3, **options)[columns].to_numpy().tolist()
        == expected[columns].to_numpy().tolist()
    )


def test_a_misspelt_exclusion_gets_a_warning(offer):
    with pytest.warns(nf.NDIWarning, match="`exclude`.*'tonic water'"):
        offer(["gin"], 3, exclude=["tonic watr"])


@pytest.mark.parametrize("argument", ["among", "exclude"])
def test_a_frame_is_not_taken_for_the_names_of_its_columns(offer, argument):
    with pytest.raises(nf.InvalidInputError, match=f"`{argument}`.*one column"):
        offer(["gin"], 3, **{argument: pd.DataFrame({"product": ["beer"]})})
