import numpy as np
import pandas as pd
import pytest

from ndi_frames import NDIWarning, Transactions, evaluate, top_rules
from ndi_frames.rules.hints import attribute_hint
from ndi_frames.rules.ruleset import RuleSet


def test_rules_that_show_only_who_skipped_get_a_warning():
    answers = np.random.default_rng(0).choice(["yes", "no"], (600, 2)).astype(object)
    answers[:400] = None
    survey = Transactions.from_table(pd.DataFrame(answers, columns=["q1", "q2"]))
    with pytest.warns(NDIWarning, match="missing='skip'"):
        rules = top_rules(survey)
    assert (
        rules["p_value"].max()
        < 1e-6
        < 0.01
        < evaluate(rules, survey, missing="skip")["p_value"].min()
    )


@pytest.mark.filterwarnings("error")
def test_a_true_rule_beside_gaps_gets_none():
    answers = pd.DataFrame({"q1": ["yes", "no", None] * 99, "q2": ["yes", "no", None] * 99})
    assert len(top_rules(Transactions.from_table(answers))) == 2


def test_there_is_a_hint_only_if_many_rules_predict_an_attribute():
    lines = pd.DataFrame(
        [(i, "York", product) for i in range(30) for product in ("tea", "milk")]
        + [(i, "Leeds", "jam") for i in range(30, 60)],
        columns=["order", "store", "product"],
    )
    orders = Transactions.from_long(lines, "order", "product", attributes="store")

    def hint(consequents):
        return attribute_hint(RuleSet.from_frame(top_rules(orders, consequents=consequents)))

    assert "predict 'store'" in hint("store")
    assert hint("product") is None
