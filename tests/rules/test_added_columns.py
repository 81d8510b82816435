"""A column of the user's own is not explained as one of ours, whatever its name."""

import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from mlxtend import frequent_patterns as theirs

import ndi_frames as nf
from tests.helpers.reports import BASKETS, words

ORDERS = nf.Transactions.from_baskets(BASKETS)
OF_OFFERS = ["basket", "rank", "item", "score"]


@pytest.fixture
def legend(tmp_path):
    def legend(frame):
        write = nf.write_rules if "antecedents" in frame else nf.write_itemsets
        write(frame, tmp_path / "result.xlsx")
        return dict(openpyxl.load_workbook(tmp_path / "result.xlsx")["about"].values)

    return legend


@pytest.fixture(params=["as made", "through CSV", "evaluated", "evaluated by group"])
def passed_on(request, tmp_path):
    def passed_on(rules):
        if request.param == "through CSV":
            nf.write_rules(rules, tmp_path / "rules.csv")
            return nf.read_rules(tmp_path / "rules.csv")
        if request.param == "as made":
            return rules
        by = ["Leeds", "York"] * 100 if "group" in request.param else None
        return nf.evaluate(rules, ORDERS, by=by)

    return passed_on


MINERS = {
    "top_rules": lambda: nf.top_rules(ORDERS),
    "association_rules": lambda: nf.association_rules(nf.ndi(ORDERS, 0.1), min_threshold=0.5),
    "mlxtend": lambda: theirs.association_rules(
        theirs.apriori(ORDERS.to_frame(), 0.1, use_colnames=True), min_threshold=0.5
    ),
}
MODELS = {
    "recommender": lambda: nf.Recommender().fit(ORDERS),
    "classifier": lambda: nf.RuleClassifier().fit(
        ORDERS.to_frame()[["gin", "milk"]], ORDERS.to_frame()["tonic"]
    ),
}


@pytest.mark.parametrize("miner", MINERS)
@pytest.mark.parametrize("place", [0, 2, 12])
def test_the_users_weight_is_no_models(miner, place, passed_on, legend):
    rules = MINERS[miner]()
    rules.insert(place, "weight", -2.5)
    rules = passed_on(rules)
    assert "confidence" in legend(rules)
    assert "weight" not in legend(rules)
    assert "weight" not in words(nf.report(rules))


def test_only_a_models_weight_makes_an_arrow_dashed():
    def title(rules):
        return nf.plot.rule_graph(rules.assign(weight=-2.5), ax=Figure().add_subplot()).get_title()

    assert "dashed" not in title(nf.top_rules(ORDERS))
    assert "dashed" in title(MODELS["recommender"]().rules_.query("lift > 1"))


def test_a_users_groups_may_be_lists(legend):
    rules = MINERS["mlxtend"]().assign(count=30)
    rules.insert(2, "group", [["spirits", "mixers"]] * len(rules))
    assert "confidence" in legend(rules)


@pytest.mark.parametrize("model", MODELS)
def test_a_models_weight_is_explained(model, passed_on, legend):
    rules = passed_on(MODELS[model]().rules_.sort_index(axis="columns"))
    if model == "classifier" and not rules.attrs:  # CSV leaves no sign of a classifier.
        assert "weight" not in legend(rules)
    else:
        assert "model's score" in legend(rules)["weight"]
        assert "Its weight is" in words(nf.report(rules))


def test_some_of_a_recommenders_rules_are_known_after_evaluate(legend):
    without_base_scores = MODELS["recommender"]().rules_.head(2)
    assert all(without_base_scores["antecedents"])
    assert "weight" in legend(nf.evaluate(without_base_scores, ORDERS))


@pytest.mark.parametrize("name", ["weight", "total", "mean", "group", *OF_OFFERS])
def test_other_columns_of_the_users_are_not_explained(name, legend):
    for frame in (nf.top_rules(ORDERS), nf.ndi(ORDERS, 0.1)):
        assert name not in legend(frame.assign(**{name: 1.0}))


def test_only_itemsets_have_bounds(legend):
    assert "lower" not in legend(nf.top_rules(ORDERS).assign(lower=1, upper=2))
    assert {"lower", "upper"} <= set(legend(nf.ndi(ORDERS, 0.1, bounds=True)))


def test_the_totals_of_evaluate_are_explained(legend):
    rules = nf.evaluate(nf.top_rules(ORDERS), ORDERS, value=pd.Series(range(200)))
    assert {"total", "mean"} <= set(legend(rules))
