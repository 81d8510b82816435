import numpy as np
import pandas as pd
import pytest

import ndi_frames as nf
from ndi_frames import InvalidInputError, NDIWarning, RuleClassifier, Transactions, evaluate
from tests.helpers.conditions import marks, naming, rule

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")


def through_csv(rules, folder):
    nf.write_rules(rules, folder / "rules.csv")
    return nf.read_rules(folder / "rules.csv")


@pytest.mark.parametrize(
    "classes", [("No", "Yes"), (False, True), (0, 1), ("<=50K", ">50K")], ids=str
)
def test_a_classifier_s_consequent_is_a_value_of_its_target(churn, classes):
    churn["Churn"] = churn["Churn"].map(dict(zip(["No", "Yes"], classes, strict=True)))
    rules = RuleClassifier(max_rules=1).fit(churn[["contract"]], churn["Churn"]).rules_
    assert rules["antecedents"].tolist() == [{"contract=monthly"}]
    assert rules["consequents"].tolist() == [{classes[1]}]
    found = evaluate(rules, churn)
    measures = found[["count", "confidence", "consequent support"]].iloc[0].tolist()
    assert measures == pytest.approx([30, 0.75, 0.36])
    pd.testing.assert_frame_equal(found[rules.columns], rules)
    assert np.sum(marks(rules["consequents"], churn)) == 36


def test_a_classifier_s_rules_meet_the_transactions_of_its_table(churn, churn_model):
    assert evaluate(churn_model.rules_, Transactions.from_table(churn))["count"].tolist() == [30]


def test_a_table_without_the_target_is_refused(churn, churn_model):
    with pytest.raises(InvalidInputError, match="Churn"):
        evaluate(churn_model.rules_, churn[["contract"]])
    with pytest.raises(InvalidInputError, match=naming("Churn", "CHURN")):
        evaluate(churn_model.rules_, churn.rename(columns={"Churn": "CHURN"}))


def test_a_bare_class_is_looked_for_in_the_columns_that_no_antecedent_names(churn):
    table = churn.assign(paper=["Yes", "No"] * 50)
    with pytest.warns(NDIWarning, match="Churn"):
        found = evaluate(rule(["contract=monthly", "paper=No"], ["Yes"]), table)
    assert found["count"].tolist() == [15]


def test_a_bare_class_in_several_columns_or_in_none_is_refused(churn, churn_model, tmp_path):
    rules = through_csv(churn_model.rules_, tmp_path)
    with pytest.raises(InvalidInputError, match=naming("Churn", "paper")):
        evaluate(rules, churn.assign(paper=["Yes", "No"] * 50))
    with pytest.raises(InvalidInputError, match="Yes"):
        evaluate(rules, churn[["contract"]])
