import io

import numpy as np
import pandas as pd
import pytest

from ndi_frames import InvalidInputError, NDIWarning, RuleClassifier, Transactions, evaluate
from tests.helpers.conditions import DRINKS, itemset, naming, orders_numbered, rule

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1, 101, name="id"),
        pd.RangeIndex(1, 101),
        pd.RangeIndex(100),
        pd.Index(np.arange(1, 101)),
    ],
    ids=["named range", "range", "range from zero", "integers"],
)
def test_a_series_goes_by_the_ids_whatever_the_class_of_its_index(index):
    orders, y = orders_numbered(list(index)[::-1]), pd.Series(DRINKS[::-1], index)
    assert RuleClassifier().fit(orders, y).predict(orders).tolist() == DRINKS
    assert RuleClassifier().fit(orders, DRINKS).score(orders, y) == 1
    found = evaluate(pd.DataFrame({"itemsets": [{"tea"}]}), orders, by=y)
    assert found[["group", "count"]].to_numpy().tolist() == [["cold", 0], ["hot", 50]]


@pytest.mark.parametrize("ids", [range(1100, 1000, -1), [f"order {i}" for i in range(100)]])
def test_classes_that_are_only_numbered_are_taken_in_order_with_a_warning(ids):
    orders = orders_numbered(list(ids))
    with pytest.warns(NDIWarning, match="order"):
        model = RuleClassifier().fit(orders, pd.Series(DRINKS))
    assert model.predict(orders).tolist() == DRINKS


@pytest.fixture
def lines():
    """Each order's id is also the number of a line, of another order."""
    text = """order,product,price,store
        3,tea,100,York
        3,milk,200,York
        1,tea,1,Leeds
        1,jam,2,Leeds
        2,tea,6,Leeds
        2,milk,500,Leeds"""
    return pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize(("argument", "column"), [("value", "price"), ("by", "store")])
def test_a_column_of_the_order_lines_is_refused(lines, argument, column):
    orders = Transactions.from_long(lines, "order", "product")
    with pytest.raises(InvalidInputError, match=naming(argument, "groupby")):
        evaluate(rule(["tea"], ["milk"]), orders, **{argument: lines[column]})


def test_a_column_of_the_order_lines_is_refused_as_the_classes(lines):
    with pytest.raises(InvalidInputError, match="groupby"):
        RuleClassifier().fit(Transactions.from_long(lines, "order", "product"), lines["store"])


def test_grouped_order_lines_give_each_order_its_own_entry(lines):
    orders, per_order = Transactions.from_long(lines, "order", "product"), lines.groupby("order")
    rules, prices = rule(["tea"], ["milk"]), per_order["price"].sum()
    assert evaluate(rules, orders, value=prices)["total"].tolist() == [806]
    found = evaluate(rules, orders, by=per_order["store"].first(), value=prices)
    assert found[["group", "total"]].to_numpy().tolist() == [["Leeds", 506], ["York", 300]]


def test_value_may_name_a_column_of_a_table(lines):
    found = evaluate(rule(["product=tea"], ["store=Leeds"]), lines, value="price")
    assert found[["count", "total", "mean"]].iloc[0].tolist() == [2, 7, 3.5]


def test_whole_numbers_find_the_ids_of_a_text_file(read_text):
    transactions = read_text("order,product\n7,tea\n8,milk\n")
    revenue = pd.Series({8: 1.0, 7: 5.0})
    assert evaluate(itemset("tea"), transactions, value=revenue)["total"].tolist() == [5.0]
