import numpy as np
import pytest

import ndi_frames as nf
from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    Recommender,
    RuleClassifier,
    Transactions,
    evaluate,
    matches,
    recommend,
)
from tests.helpers.conditions import each, naming

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")


@pytest.mark.parametrize("method", ["predict", "predict_proba", "explain"])
def test_a_classifier_names_a_lacking_column_and_its_closest_match(churn, churn_model, method):
    with pytest.raises(InvalidInputError, match=naming("contract", "CONTRACT")):
        getattr(churn_model, method)(churn[["contract"]].rename(columns=str.upper))


@pytest.mark.parametrize(
    "apply",
    [evaluate, recommend, lambda rules, table: matches(rules["antecedents"], table)],
    ids=["evaluate", "recommend", "matches"],
)
@pytest.mark.parametrize("is_mined", [False, True])
def test_rules_name_a_lacking_column_and_its_closest_match(churn, apply, is_mined):
    churn["paper"] = churn["Churn"].where(churn.index % 2 == 0, "unknown") + " paper"
    if is_mined:
        rules = nf.top_rules(Transactions.from_table(churn), consequents="Churn=Yes")
    else:
        rules = RuleClassifier().fit(churn.drop(columns="Churn"), churn["Churn"]).rules_
    with pytest.warns(NDIWarning, match=naming("contract", "CONTRACT")):
        apply(rules, churn.rename(columns={"contract": "CONTRACT"}))


def test_the_closest_match_is_named_for_a_table_with_none_of_the_columns(churn):
    # Either will do, and this module raises its warnings.
    with pytest.raises((NDIWarning, InvalidInputError), match=naming("contract", "CONTRACT")):
        matches([{"contract=monthly"}], churn.rename(columns=str.upper))


def test_a_classifier_takes_its_columns_in_any_order_and_among_others(churn):
    table = churn[["contract"]].assign(unused="same")
    model = RuleClassifier().fit(table, churn["Churn"])
    for other in (table[["unused", "contract"]], table.assign(more=1), churn[["contract"]]):
        np.testing.assert_array_equal(model.predict_proba(other), model.predict_proba(table))


@pytest.mark.parametrize(("fitted_as", "asked_as"), [(int, str), (str, int)])
def test_a_model_warns_of_transactions_with_which_it_shares_no_item(fitted_as, asked_as):
    orders, others = (
        Transactions.from_baskets([each(convert, x) for x in [[1, 2], [3], [4, 3]] * 40])
        for convert in (fitted_as, asked_as)
    )
    classifier = RuleClassifier().fit(orders, ["a", "b", "b"] * 40)
    for ask in (classifier.predict, classifier.explain, Recommender().fit(orders).recommend):
        with pytest.warns(NDIWarning, match="item"):
            ask(others)


def test_known_items_that_no_rule_has_are_no_reason_to_warn():
    orders = Transactions.from_baskets([["tea", "jam"], ["tea"], ["jam"], []] * 30)
    model = RuleClassifier().fit(orders, ["a", "a", "b", "b"] * 30)
    assert model.predict(Transactions.from_baskets([["jam"]])).tolist() == ["b"]
