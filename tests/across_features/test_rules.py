"""Every producer of rules into every consumer, checked against a plain reading of the labels."""

import html
import json
import re
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from mlxtend import frequent_patterns as mlxtend

import ndi_frames as nf
from ndi_frames.cli import main
from tests.helpers.marks import slow

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")

REGIONS = ["east", "north", "south"]


def customers(n_rows, seed):
    chance = np.random.default_rng(seed)
    plans = ["monthly", "yearly", "family", "student", "free", None]
    table = pd.DataFrame(
        {
            "plan": chance.choice(plans, n_rows, p=[0.35, 0.2, 0.15, 0.1, 0.1, 0.1]),
            "paper": chance.random(n_rows) < 0.5,
            "age": chance.integers(18, 80, n_rows),
            "fee": np.where(chance.random(n_rows) < 0.2, np.nan, chance.random(n_rows).round(2)),
            "joined": pd.Timestamp("2023-01-01")
            + pd.to_timedelta(30 * chance.integers(12, size=n_rows), "D"),
            "region": chance.choice(REGIONS, n_rows),
        }
    )
    signs = [
        table["plan"].notna() & (table["plan"] != "monthly") & table["paper"],
        table["age"].between(35, 55),
        table["fee"].isna() & (table["joined"] < "2023-09-01"),
        (table["fee"] > 0.6) & (table["joined"] > "2023-06-01"),
    ]
    return table.assign(Churn=np.where(sum(signs) + chance.random(n_rows) > 1.2, "Yes", "No"))


#: The rules are made from the first. The second has other quantiles, and other measures.
TABLES = {"this year": customers(600, seed=0), "next year": customers(250, seed=1)}
THIS_YEAR, NEXT_YEAR = TABLES.values()


def transactions(table, bins=None):
    bins = bins or {"age": [35, 56], "fee": 3}
    return nf.Transactions.from_table(table.drop(columns="joined"), bins=bins)


# What a label means to someone who reads it, with no help from the package.


def meets(row, label):
    if label in ("Yes", "No"):
        return row["Churn"] == label
    if label.endswith(" is missing"):
        return pd.isna(row[label.removesuffix(" is missing")])
    if between := re.fullmatch(r"(.+)<=(\w+)<(.+)", label):
        low, column, high = between.groups()
        return meets(row, f"{column}>={low}") and meets(row, f"{column}<{high}")
    column, operator, text = re.fullmatch(r"(\w+)(!=|>=|<|=)(.+)", label).groups()
    cell = row[column]
    if pd.isna(cell):
        return False
    if operator in ("=", "!="):
        return (str(cell) == text) == (operator == "=")
    edge = pd.Timestamp(text) if column == "joined" else float(text)
    return (cell < edge) == (operator == "<")


@cache
def rows_meeting(label, year):
    return np.array([meets(row, label) for row in TABLES[year].to_dict("records")])


def rows_holding(itemset, year):
    everyone = np.ones(len(TABLES[year]), bool)
    return np.all([everyone, *(rows_meeting(label, year) for label in itemset)], axis=0)


def sides_of(rules):
    return list(zip(rules["antecedents"], rules["consequents"], strict=True))


def measured(rules, year, among=slice(None)):
    found = []
    for sides in sides_of(rules):
        left, right = (rows_holding(side, year)[among] for side in sides)
        found.append([left.sum(), (left & right).sum(), right.mean(), len(left)])
    applies, count, base_rate, n_rows = pd.DataFrame(found).T.to_numpy(float)
    confidence = pd.Series(count) / applies
    measures = {
        "count": count,
        "support": count / n_rows,
        "antecedent support": applies / n_rows,
        "consequent support": base_rate,
        "confidence": confidence,
        "lift": confidence / base_rate,
    }
    return pd.DataFrame(measures)


def assert_measures(found, expected):
    assert {"support", "confidence", "lift"} <= set(found)
    for name in set(found) & set(expected):
        np.testing.assert_allclose(found[name].to_numpy(float), expected[name], err_msg=name)


# The producers


def by_association_rules():
    itemsets = nf.frequent_itemsets(transactions(THIS_YEAR), 0.12, use_colnames=True)
    return nf.association_rules(itemsets, metric="lift", min_threshold=1.15)


def by_top_rules():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not significant among", nf.NDIWarning)
        return nf.top_rules(transactions(THIS_YEAR), 15)


def by_classifier():
    return nf.RuleClassifier().fit(THIS_YEAR.drop(columns="Churn"), THIS_YEAR["Churn"]).rules_


def by_recommender():
    return nf.Recommender(rules_per_item=3).fit(transactions(THIS_YEAR)).rules_


def by_mlxtend():
    itemsets = mlxtend.apriori(transactions(THIS_YEAR).to_frame(), 0.12, use_colnames=True)
    return mlxtend.association_rules(itemsets, len(THIS_YEAR), metric="lift", min_threshold=1.15)


PRODUCERS = [by_association_rules, by_top_rules, by_classifier, by_recommender, by_mlxtend]


@dataclass(frozen=True)
class Origin:
    producer: object
    route: str

    @property
    def lost_its_target(self):
        """A CSV file has a classifier's class, but not the column that it is a value of."""
        return self.producer is by_classifier and self.route == "csv"


@contextmanager
def finding_the_target(origin, must_warn=False):
    if origin.lost_its_target and must_warn:
        with pytest.warns(nf.NDIWarning, match="Churn"):
            yield
        return
    with warnings.catch_warnings():
        if origin.lost_its_target:
            warnings.filterwarnings("ignore", "(?s).*Churn", nf.NDIWarning)
        yield


# The consumers


def evaluate_on_its_own_table(rules, origin):
    with finding_the_target(origin, must_warn=True):
        found = nf.evaluate(rules, THIS_YEAR)
    assert_measures(found, measured(rules, "this year"))
    assert_measures(found, rules.select_dtypes("number"))


def evaluate_on_another_table(rules, origin):
    with finding_the_target(origin, must_warn=True):
        found = nf.evaluate(rules, NEXT_YEAR[NEXT_YEAR.columns[::-1]])
    assert sides_of(found) == sides_of(rules)
    assert found["count"].sum() > 0
    assert_measures(found, measured(rules, "next year"))


def evaluate_by_a_column(rules, origin):
    with finding_the_target(origin, must_warn=True):
        found = nf.evaluate(rules, NEXT_YEAR, by="region", value="age")
    assert found["group"].tolist() == REGIONS * len(rules)
    for region in REGIONS:
        own, among = found[found["group"] == region], (NEXT_YEAR["region"] == region).to_numpy()
        assert sides_of(own) == sides_of(rules)
        assert_measures(own, measured(rules, "next year", among))
        holding = [rows_holding(left | right, "next year") for left, right in sides_of(rules)]
        assert own["total"].tolist() == [NEXT_YEAR["age"][x & among].sum() for x in holding]


def matches(rules, origin):
    table = NEXT_YEAR.set_axis([f"customer {i}" for i in NEXT_YEAR.index])
    for side in ["antecedents"] if origin.lost_its_target else ["antecedents", "consequents"]:
        found = nf.matches(rules[side], table)
        assert found.index.tolist() == table.index.tolist()
        expected = [rows_holding(itemset, "next year") for itemset in rules[side]]
        np.testing.assert_array_equal(found.to_numpy(bool).T, expected)


def recommend(rules, origin):
    expected = {}
    for (left, right), confidence in zip(sides_of(rules), rules["confidence"], strict=True):
        for item in right:
            lacking = rows_holding(left, "next year") & ~rows_meeting(item, "next year")
            for row in np.flatnonzero(lacking).tolist():
                expected[row, item] = max(confidence, expected.get((row, item), 0))
    with finding_the_target(origin):
        offers = list(nf.recommend(rules, NEXT_YEAR, k=None).itertuples())
    if origin.lost_its_target:  # Nothing then says which rows have the class already.
        offers = [x for x in offers if not rows_meeting(x.item, "next year")[x.basket]]
    assert expected
    assert {(x.basket, x.item): x.score for x in offers} == pytest.approx(expected)
    assert all(rows_holding(x.because, "next year")[x.basket] for x in offers)


def sides_in(table):
    def labels(text):
        return frozenset(text.split(", ")) if isinstance(text, str) and text else frozenset()

    return [(labels(left), labels(right)) for left, right in sides_of(table)]


def readable(rules, origin):
    table = nf.readable(rules)
    assert sides_in(table) == sides_of(rules)
    assert_measures(table, measured(rules, "this year"))


def workbook(rules, origin):
    nf.write_rules(rules, "rules.xlsx")
    sheet = pd.read_excel("rules.xlsx", "rules", engine="calamine")
    sheet = sheet.rename(columns={"base rate": "consequent support"})
    assert sides_in(sheet) == sides_of(rules)
    assert_measures(sheet, measured(rules, "this year"))


def assert_page(page, rules):
    stored = json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])
    table = pd.DataFrame({column["name"]: column["values"] for column in stored["columns"]})
    for side in ("antecedents", "consequents"):
        table[side] = [frozenset(stored["labels"][x] for x in codes) for codes in table[side]]
    if "scorecard" in re.search("<h1>(.*?)</h1>", page)[1]:  # It names the class's column too.
        table["consequents"] = [
            frozenset(label.split("Churn=")[1] for label in side) for side in table["consequents"]
        ]
    expected = measured(rules, "this year")
    assert sides_of(table) == sides_of(rules)
    assert_measures(table.rename(columns={"base rate": "consequent support"}), expected)

    said = html.unescape(re.sub(r"<[^>]*>", "", page[page.index("<main>") : page.index("</main>")]))
    assert f"{len(THIS_YEAR)} rows" in said
    assert "orders" not in said
    size, conditions, percent = re.search(r"Of (\w+) rows with (.*?), ([\d.]+)% ", said).groups()
    first = rules["antecedents"].iloc[0]
    assert set(re.split(", | and ", conditions)) == first
    assert size in ("the", str(rows_holding(first, "this year").sum()))
    assert float(percent) == pytest.approx(100 * expected["confidence"][0], abs=0.5)


def report(rules, origin):
    with finding_the_target(origin):
        assert_page(nf.report(rules, data=THIS_YEAR).html, rules)


def report_command(rules, origin):
    saved = "rules.csv" if origin.route == "csv" else "rules.parquet"
    if origin.route == "directly":
        nf.write_rules(rules, saved)
    THIS_YEAR.to_csv("table.csv", index=False)
    with finding_the_target(origin):
        assert main(["report", saved, "--data", "table.csv", "-o", "page.html"]) == 0
    assert_page(Path("page.html").read_text("utf-8"), rules)


def plots(rules, origin):
    expected, first = measured(rules, "this year"), sides_of(rules)[:3]
    bars = nf.plot.rule_bars(rules, 3)
    widths = [*expected["confidence"][:3], *expected["consequent support"][:3]]
    assert [bar.get_width() for bar in bars.patches] == pytest.approx(widths)
    texts = [label.get_text().split("\n→ ") for label in bars.get_yticklabels()]
    assert [tuple(set(side.split("\n+ ")) for side in text) for text in texts] == first

    [dots] = nf.plot.rule_scatter(rules).collections
    shown = np.column_stack([dots.get_offsets(), dots.get_array()]).round(9).tolist()
    points = expected[["support", "confidence", "lift"]].to_numpy().round(9).tolist()
    np.testing.assert_allclose(sorted(shown), sorted(points), atol=1e-8)

    boxes = [" ".join(text.get_text().split()) for text in nf.plot.rule_graph(rules, 3).texts]
    drawn = {frozenset(box.split(" + ")) for box in boxes}
    assert {side for sides in first for side in sides} <= drawn


def plot_of_groups(rules, origin):
    with finding_the_target(origin):
        ax = nf.plot.rule_groups(nf.evaluate(rules.head(4), NEXT_YEAR, by="region"))
    assert [label.get_text() for label in ax.get_xticklabels()] == REGIONS
    expected = [
        measured(rules.head(4), "next year", (NEXT_YEAR["region"] == x).to_numpy())["confidence"]
        for x in REGIONS
    ]
    np.testing.assert_allclose(ax.images[0].get_array().filled(np.nan).T, expected)


CONSUMERS = [
    evaluate_on_its_own_table,
    evaluate_on_another_table,
    evaluate_by_a_column,
    matches,
    recommend,
    readable,
    workbook,
    report,
    report_command,
    plots,
    plot_of_groups,
]


@pytest.fixture(autouse=True)
def folder_and_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@cache
def made(producer):
    return producer()


def delivered(producer, route):
    if route == "directly":
        return made(producer).copy()
    nf.write_rules(made(producer), f"rules.{route}")
    return nf.read_rules(f"rules.{route}")


@pytest.mark.parametrize("consumer", CONSUMERS)
@pytest.mark.parametrize("route", ["directly", slow("parquet"), slow("csv")])
@pytest.mark.parametrize("producer", [x if x is by_classifier else slow(x) for x in PRODUCERS])
def test_a_rule_means_what_its_labels_say(producer, route, consumer):
    rules = delivered(producer, route)
    assert sides_of(rules) == sides_of(made(producer))
    consumer(rules, Origin(producer, route))


@pytest.mark.parametrize("route", ["directly", "parquet", "csv"])
def test_a_recommender_takes_a_raw_table_for_its_transactions(route):
    model = nf.Recommender.from_rules(delivered(by_recommender, route))
    cut_alike = transactions(NEXT_YEAR, transactions(THIS_YEAR).bins)
    pd.testing.assert_frame_equal(model.recommend(NEXT_YEAR), model.recommend(cut_alike))


@pytest.mark.parametrize("producer", PRODUCERS)
def test_the_rules_cover_each_kind_of_condition(producer):
    labels = {label for left, right in sides_of(made(producer)) for label in left | right}
    kinds = ["<=age<", "age(<|>=)", "paper=", "plan!?="]
    if producer is by_classifier:
        kinds = ["<=age<", "fee(<|>=)", "fee is missing", "joined", "paper=", "plan!="]
    assert [kind for kind in kinds if not any(re.search(kind, x) for x in labels)] == []
