"""What a report says, and how it is written. test_report_page.py uses one in a browser."""

import html
import re
from pathlib import Path

import pandas as pd
import pytest
from mlxtend import frequent_patterns as mlxtend

import ndi_frames as nf
from ndi_frames.cli import main

BASKETS = [["gin", "tonic"]] * 30 + [["gin"]] * 10 + [["tonic"]] * 20 + [["milk"]] * 140
GIN = "Of 40 orders with gin, 75% also have tonic; 25% of all orders do."


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("orders.csv").write_text("".join(",".join(x) + "\n" for x in BASKETS))


@pytest.fixture
def orders():
    return nf.Transactions.from_baskets(BASKETS)


def words(page):
    """Return what a reader without JavaScript sees."""
    text = page if isinstance(page, str) else page.html
    return html.unescape(re.sub(r"<[^>]*>", "", text[text.index("<main>") : text.index("</main>")]))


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


@pytest.mark.parametrize("saved", [None, "rules.parquet", "rules.csv"])
def test_the_command_takes_data_or_saved_rules(saved):
    if saved:
        assert main(["top", "orders.csv", "-o", saved]) == 0
    given = [saved, "--data", "orders.csv"] if saved else ["orders.csv"]
    assert main(["report", *given, "-o", "shop.html", "--title", "Our shop"]) == 0
    said = words(Path("shop.html").read_text("utf-8"))
    assert all(part in said for part in ("Our shop", GIN, "milk (70%)"))


def test_the_command_keeps_rules_apart_unless_told_otherwise(capsys):
    Path("sets.csv").write_text("a,b,c\n" * 40 + "d\n" * 60)
    for flags, expected in (([], "has 1 rule,"), (["--max-overlap", "none"], "has 3 rules,")):
        assert main(["report", "sets.csv", "--layout", "baskets", *flags]) == 0
        assert expected in words(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("summary.parquet", "holds itemsets"),
        ("summary.csv", "holds itemsets"),
        ("rules.xlsx", "for people"),
        ("rules.parquet -k 5", "--k does not apply"),
        ("orders.csv --data orders.csv", "goes with saved rules"),
    ],
)
def test_the_command_refuses_what_it_would_misread(orders, capsys, given, cause):
    for name in ("summary.parquet", "summary.csv"):
        nf.write_itemsets(nf.ndi(orders, 0.1), name)
    for name in ("rules.parquet", "rules.xlsx"):
        nf.write_rules(nf.top_rules(orders), name)
    assert main(["report", *given.split(), "-o", "shop.html"]) == 2
    assert cause in capsys.readouterr().err
    assert not Path("shop.html").exists()
