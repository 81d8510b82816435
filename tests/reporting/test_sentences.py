import pandas as pd
import pytest
from mlxtend import frequent_patterns as mlxtend

import ndi_frames as nf
from tests.helpers.reports import BASKETS, GIN, words

pytestmark = pytest.mark.usefixtures("folder_with_orders")


def test_it_opens_with_the_data_and_the_findings():
    orders = nf.read_transactions("orders.csv")
    said = words(nf.report(nf.top_rules(orders, mirrors=True), data=orders))
    assert "2 rules, measured on 200 orders. The data holds 3 different items." in said
    assert "milk (70%), tonic (25%) and gin (20%)" in said
    assert "layout='baskets'" in said
    assert GIN in said
    assert "orders with tonic" not in said


def test_other_data_is_not_passed_off_as_that_of_the_rules(orders):
    said = words(nf.report(nf.top_rules(orders), data=orders.to_frame().head(50)))
    assert "measured on 200 orders. The data holds 50 orders" in said


def test_rules_in_any_form_give_true_sentences(orders):
    df = orders.to_frame()
    theirs = mlxtend.association_rules(
        mlxtend.apriori(df, 0.1, use_colnames=True), 200, min_threshold=0.7
    )
    assert GIN.replace("40", "the") in words(nf.report(theirs))
    by_position = nf.association_rules(nf.frequent_itemsets(df, 0.1), min_threshold=0.7)
    assert GIN in words(nf.report(by_position))
    bare = theirs[["antecedents", "consequents", "support"]]
    assert "15% of all orders have gin, and also tonic." in words(nf.report(bare))
    assert "no rule to" in words(nf.report(theirs.head(0)))


def test_groups_are_compared_unless_they_are_tiny():
    baskets = [["gin", "tonic"]] * 32 + [["gin"]] * 48 + [["tea", "tonic"]] * 5
    by = ["tiny"] * 2 + ["north"] * 40 + ["south"] * 43
    rules = pd.DataFrame({"antecedents": [{"gin"}, {"tea"}], "consequents": [{"tonic"}] * 2})
    said = words(nf.report(nf.evaluate(rules, nf.Transactions.from_baskets(baskets), by=by)))
    assert (
        "In group north, of 40 orders with gin, 75% also have tonic; in south, 0% of 38 do." in said
    )


def test_a_share_of_some_rows_is_not_called_one_of_all():
    table = pd.DataFrame({"a": ["x"] * 20 + ["z"] * 80, "b": ["y"] * 20 + ["n"] * 20 + [None] * 60})
    data = nf.Transactions.from_table(table)
    rule = pd.DataFrame({"antecedents": [{"a=x"}], "consequents": [{"b=y"}]})
    rule.attrs = nf.ndi(data, 0.1).attrs
    said = words(nf.report(nf.evaluate(rule, data, missing="skip")))
    assert "50% of the 40 rows with no gap in these columns do" in said
    grouped = nf.evaluate(rule, data, by="a")
    assert "share of the group's rows" in words(nf.report(grouped))
    assert "of all rows" not in words(nf.report(grouped[grouped["group"] == "z"]))


def test_rounded_rules_give_no_made_up_counts():
    orders = nf.Transactions.from_baskets([*BASKETS, ["gin"]])
    assert "Of the orders with gin, 73%" in words(nf.report(nf.top_rules(orders).round(2)))
    assert "count" not in nf.readable(nf.ndi(orders, 0.1).round(2))
