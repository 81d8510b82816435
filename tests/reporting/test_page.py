"""How a report is written. test_page_in_a_browser.py uses one in a browser."""

import re
from pathlib import Path

import pandas as pd
import pytest

import ndi_frames as nf
from tests.helpers.reports import GIN, words

pytestmark = pytest.mark.usefixtures("folder_with_orders")


def test_models_show_their_weights(orders):
    X = pd.DataFrame({"plan": ["monthly"] * 100 + ["yearly"] * 300})
    y = ["left"] * 80 + ["kept"] * 310 + ["left"] * 10
    rules = nf.RuleClassifier(max_rules=1).fit(X, y).rules_
    said = words(nf.report(rules))
    assert re.search(
        r"Of (100 rows with plan=monthly, 80|300 rows with plan=yearly, 3)% are left", said
    )
    assert f"Its weight is {rules['weight'][0]:+.3g}." in said
    assert "60% also have gin; 20% of all orders do. Its weight is +" in words(
        nf.report(nf.Recommender().fit(orders).rules_)
    )


def test_a_classifier_names_its_target_and_takes_its_table():
    table = pd.DataFrame({"plan": ["monthly", "yearly"] * 50, "left": ["yes", "no"] * 50})
    nf.write_rules(nf.RuleClassifier().fit(table[["plan"]], table["left"]).rules_, "model.parquet")
    said = words(nf.report(nf.read_rules("model.parquet"), data=table))
    assert "a table of 100 rows and 2 columns" in said
    assert "have left=yes; 50% of all rows do" in said


def test_own_columns_are_not_taken_for_groups_or_a_model(orders):
    said = words(nf.report(nf.top_rules(orders).assign(group="drinks", weight=2.5)))
    assert GIN in said
    assert "are a model" not in said


def test_every_measure_is_explained(orders):
    rules = nf.evaluate(nf.top_rules(orders), orders, by=[0, 1] * 100, value=range(200))
    terms = re.findall(r"<dt>(.*?)</dt><dd>.+?</dd>", nf.report(rules).html)
    assert len(terms) == len(nf.readable(rules).columns) + 1
    assert {"group", "base rate", "lift", "total", "mean"} < set(terms)


def test_a_page_replaces_only_a_page(orders):
    rules = nf.top_rules(orders)
    nf.report(rules, "shop.html")
    made = nf.report(rules, "shop.html", title="Again")
    assert Path("shop.html").read_text("utf-8") == made.html
    Path("notes.html").write_text("gin,tonic\n")
    for path, cause in (("notes.html", "would be lost"), ("orders.csv", "Name an .html file")):
        before = Path(path).read_bytes()
        with pytest.raises(nf.InvalidInputError, match=cause):
            nf.report(rules, path)
        assert Path(path).read_bytes() == before


def test_itemsets_are_refused(orders):
    with pytest.raises(nf.InvalidSummaryError, match="association_rules"):
        nf.report(nf.ndi(orders, 0.1))
