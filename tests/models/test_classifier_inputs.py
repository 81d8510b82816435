import pandas as pd
import polars as pl
import pytest
from sklearn.model_selection import cross_val_score

from ndi_frames import RuleClassifier, Transactions
from tests.helpers.customers import in_form
from tests.helpers.processes import run_python


def test_transactions_can_be_cross_validated():
    X, y = in_form("baskets")
    as_flags = cross_val_score(RuleClassifier(), X.to_frame(), y, cv=3)
    assert cross_val_score(RuleClassifier(), X, y, cv=3) == pytest.approx(as_flags, abs=0.03)
    assert X[[5, 2]].to_frame().equals(X.to_frame().iloc[[5, 2]].reset_index(drop=True))


@pytest.mark.slow
def test_a_million_classes_are_refused_at_once():
    script = """
        import numpy as np
        from ndi_frames import InvalidInputError, RuleClassifier

        ids = np.arange(1_000_000)
        try:
            RuleClassifier().fit(ids[:, None] % 7, ids)
        except InvalidInputError as error:
            print(error)
    """
    assert "1,000,000 classes" in run_python(script, gigabytes=2)


def test_a_lazy_polars_frame_is_fitted_and_predicted():
    X, y = pl.LazyFrame({"a": ["x", "y"] * 50}), [0, 1] * 50
    assert RuleClassifier().fit(X, y).predict(X).tolist() == y


CUSTOMERS = pd.DataFrame(
    {"plan": ["monthly", "yearly", "yearly"] * 30, "churn": ["yes", "no", "no"] * 30}
)


def test_a_classifier_tells_apart_items_that_are_spelled_alike():
    baskets = Transactions.from_baskets([[7], ["7"], ["tea"], ["milk"], ["jam"]] * 40)
    y = ["number", "text", "other", "other", "other"] * 40
    model = RuleClassifier().fit(baskets, y)
    assert {frozenset({"7"}), frozenset({"7'"})} <= set(model.rules_["antecedents"])
    assert model.predict(baskets).tolist() == y


def test_a_classifier_makes_no_cut_in_a_column_with_no_finite_number():
    X = CUSTOMERS[["plan"]].assign(ratio=["inf", "-inf", "Infinity"] * 30)
    assert RuleClassifier().fit(X, CUSTOMERS["churn"]).score(X, CUSTOMERS["churn"]) == 1
