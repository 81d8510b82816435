import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import ndi_frames as nf
from ndi_frames import InvalidInputError, RuleClassifier, Transactions
from tests.helpers.customers import customers, every_form, in_form


@pytest.fixture(scope="module")
def model():
    return RuleClassifier().fit(*customers())


@every_form
def test_a_whole_weight_is_so_many_copies(form):
    X, y = in_form(form)
    weights = np.random.default_rng(0).integers(0, 4, len(y))
    rows = np.arange(len(y)).repeat(weights)
    copied = RuleClassifier().fit(X.iloc[rows] if form == "table" else X[rows], y.to_numpy()[rows])
    weighted = RuleClassifier().fit(X, y.to_numpy(), weights)
    assert len(copied.rules_)
    assert_frame_equal(weighted.rules_, copied.rules_)


def test_class_weights_move_the_chances_and_no_measure(model):
    X, y = customers()
    balanced = RuleClassifier(class_weight="balanced").fit(X, y)
    assert (balanced.predict(X) == "Yes")[y == "Yes"].mean() > (model.predict(X) == "Yes")[
        y == "Yes"
    ].mean() + 0.1
    assert_frame_equal(nf.evaluate(balanced.rules_, X.assign(Churn=y)), balanced.rules_)
    by_class = RuleClassifier(class_weight={"Yes": 3}).fit(X, y)
    by_row = RuleClassifier().fit(X, y, np.where(y == "Yes", 3, 1))
    np.testing.assert_allclose(by_class.predict_proba(X), by_row.predict_proba(X))


def test_weights_go_by_the_ids_of_transactions_and_bad_ones_are_named():
    lines = pd.DataFrame({"order": range(40, 0, -1), "item": ["tea", "jam"] * 20})
    orders, y = Transactions.from_long(lines, "order", "item"), ["a", "b"] * 20
    weights = pd.Series([3, 1] * 20, lines["order"]).sort_index()
    assert RuleClassifier().fit(orders, y, weights).rules_["consequent support"].iloc[0] == 0.25
    for wrong in ([1] * 39, [-1] * 40, [np.nan] * 40, ["x"] * 40, [0] * 40):
        with pytest.raises(InvalidInputError, match="`sample_weight`"):
            RuleClassifier().fit(orders, y, wrong)
    for wrong in ("even", {"A": 2}):
        with pytest.raises(InvalidInputError, match="`class_weight`"):
            RuleClassifier(class_weight=wrong).fit(orders, y)
    with pytest.warns(nf.NDIWarning, match="mean of 1"):
        RuleClassifier().fit(orders, y, [1 / 40] * 40)


def test_weights_beyond_the_integers_give_no_negative_count():
    X = pd.DataFrame({"a": ["x", "y"] * 50})
    assert RuleClassifier().fit(X, [1, 0] * 50, [1e18] * 100).rules_["count"].min() >= 0
