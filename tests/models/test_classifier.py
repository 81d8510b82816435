import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import load_wine
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from ndi_frames import (
    InvalidInputError,
    RuleClassifier,
    Transactions,
    read_rules,
    readable,
    write_rules,
)
from tests.helpers.conditions import DRINKS, fitted, orders_numbered


@pytest.mark.slow
@parametrize_with_checks([RuleClassifier()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def customers(seed, size=3000):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "customerID": [f"c{seed}-{i}" for i in range(size)],
            "tv": "",
            "net": rng.choice(["No", "DSL", "Fiber"], size),
            "age": rng.integers(1, 13, size) * 5,
            "paid": [" " if x < 5 else f"{x:.2f}" for x in rng.uniform(0, 100, size)],
            "plan": pd.Categorical(rng.choice(np.array(["month", "year", None]), size)),
            "app": rng.random(size) < 0.5,
            "country": "UK",
        }
    )
    X["tv"] = np.where(X["net"] == "No", "No internet service", rng.choice(["Yes", "No"], size))
    odds = (
        3 * X["age"].between(20, 35)
        + 3 * ((X["plan"] == "month") & X["app"])
        - 4 * (X["net"] == "No")
    )
    return X, np.where(rng.logistic(size=size) < odds - 1, "leaves", "kept")


@pytest.fixture(scope="module")
def model():
    return RuleClassifier().fit(*customers(0))


def meets(X, label):
    """Read a condition as a person would."""
    if label.endswith(" is missing"):
        column = X[label.removesuffix(" is missing")]
        return column.isna() | (column == " ")
    if found := re.fullmatch(r"(\w+)(!?=)(.*)", label):
        return X[found[1]].notna() & ((X[found[1]].astype(str) == found[3]) == (found[2] == "="))
    return X.apply(pd.to_numeric, errors="coerce").eval(label)


def rows_of(X, conditions):
    return np.logical_and.reduce([np.ones(len(X), bool), *(meets(X, x) for x in conditions)])


def test_planted_rules_are_found_in_their_plainest_form(model):
    assert set(model.rules_["antecedents"][:3]) == {
        frozenset(x) for x in (["net=No"], ["20<=age<40"], ["plan=month", "app=True"])
    }
    X, y = customers(1)
    assert model.score(X, y) > 0.8 > 0.65 > max(np.mean(y == x) for x in model.classes_)


def test_scores_measures_and_explanations_follow_from_the_labels(model):
    X, y = customers(0)
    X.index += 100
    applies = np.array([rows_of(X, x) for x in model.rules_["antecedents"]]).T
    np.testing.assert_allclose(
        model.decision_function(X), model.intercept_ + applies @ model.rules_["weight"]
    )
    assert model.rules_["count"].tolist() == applies[y == model.classes_[1]].sum(axis=0).tolist()
    explained = model.explain(X)
    assert np.array_equal([explained["row"] - 100, explained["rule"]], applies.nonzero())


def test_many_classes_add_up_alike_and_no_condition_is_idle():
    X, y = load_wine(return_X_y=True, as_frame=True)
    X = X.rename(columns=lambda x: x.replace("/", "_"))
    model = RuleClassifier(max_rules=6, max_len=2, min_count=10).fit(X, y)
    scores = np.tile(model.intercept_, (len(X), 1))
    assert 3 <= len(model.rules_) <= 6
    for rule in model.rules_.itertuples():
        rows = rows_of(X, rule.antecedents)
        scores[rows, min(rule.consequents)] += rule.weight
        assert rows.sum() >= 10
        assert len(rule.antecedents) <= 2
        assert all(rows_of(X, rule.antecedents - {x}).sum() > rows.sum() for x in rule.antecedents)
    np.testing.assert_allclose(model.decision_function(X), scores)
    assert model.score(X, y) > 0.95


def test_unseen_values_and_gaps_are_fine_and_other_columns_are_not(model):
    X = customers(0)[0][:2].assign(
        net=["Satellite", None], age=[np.nan, 999], paid=["?", None], plan=None
    )
    np.testing.assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    assert np.array_equal(model.predict_proba(X.iloc[:, ::-1]), model.predict_proba(X))
    for wrong in (X.drop(columns="age"), X.rename(columns={"age": "years"})):
        with pytest.raises(ValueError, match="feature names should match"):
            model.predict(wrong)


def test_it_works_with_scikit_learns_tools_and_ours(model, tmp_path):
    X, y = customers(0, 600)
    search = GridSearchCV(make_pipeline(clone(model)), {"ruleclassifier__max_rules": [1, 5]}, cv=2)
    assert search.fit(X, y).best_params_ == {"ruleclassifier__max_rules": 5}
    assert np.array_equal(
        pickle.loads(pickle.dumps(model)).predict_proba(X), model.predict_proba(X)
    )
    write_rules(model.rules_, tmp_path / "x.parquet")
    assert read_rules(tmp_path / "x.parquet").equals(model.rules_)
    assert list(readable(model.rules_))[:3] == ["antecedents", "consequents", "weight"]


def test_transactions_and_wide_matrices_are_items():
    flags = np.random.default_rng(0).random((800, 300)) < 0.3
    y = flags[:, 7] & ~flags[:, 9]
    baskets = Transactions.from_baskets([[f"x{i}" for i in np.flatnonzero(x)] for x in flags])
    for X in (sparse.csr_array(flags), baskets):
        model = RuleClassifier().fit(X, y)
        assert model.rules_["antecedents"][0] == {"x7", "not x9"}
        assert model.score(X, y) == 1
    with pytest.raises(InvalidInputError, match="Transactions"):
        model.predict(flags)


def test_too_little_to_learn_from_gives_the_base_rate_or_an_error():
    X = pd.DataFrame({"same": [1, 1, 1], "other": ["a", "b", "c"]})
    model = RuleClassifier().fit(X, [0, 1, 1])
    assert model.rules_.empty
    assert model.explain(X).empty
    np.testing.assert_allclose(model.predict_proba(X)[:, 1], 2 / 3, atol=0.01)
    for y, message in (
        ([1, 1, 1], "one class"),
        ([0, 1], "each of the 3"),
        (["a", None, "b"], "NaN"),
    ):
        with pytest.raises(InvalidInputError, match=message):
            RuleClassifier().fit(X, y)


@pytest.mark.parametrize(
    ("column", "other_form", "first"),
    [
        (np.arange(1000) >= 500, lambda x: x.astype(int), 500),
        (np.arange(1000.0), lambda x: x.astype(str), 980),
        (["unknown", *range(1, 1000)], lambda x: x, 500),
        (pd.date_range("2020", periods=1000), lambda x: x, 500),
    ],
)
def test_a_step_in_any_kind_of_column_is_one_rule(column, other_form, first):
    X, y = pd.DataFrame({"a": column}), pd.Series(np.arange(1000) >= first, dtype="boolean")
    model = RuleClassifier().fit(X, y)
    assert model.rules_["antecedents"].is_unique
    assert model.classes_.dtype == bool
    assert model.score(other_form(X), y) > 0.99


@pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("ignore_index", [False, True])
def test_explain_names_the_right_rules_after_they_are_sorted_in_place(ignore_index):
    model = fitted("pet", ["cat", "dog", "dog", "fish", "fish", "fish"], list("abbccc"))
    table = pd.DataFrame({"pet": ["cat", "dog", "fish"]})

    def reasons():
        found = model.explain(table)
        assert found["antecedents"].tolist() == model.rules_.antecedents[found["rule"]].tolist()
        return {(x.row, x.antecedents, x.consequents, x.weight) for x in found.itertuples()}

    before, chances = reasons(), model.predict_proba(table)
    assert len(model.rules_) > 1
    model.rules_.sort_index(ascending=False, inplace=True, ignore_index=ignore_index)
    assert reasons() == before
    np.testing.assert_allclose(model.predict_proba(table), chances)


@pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
@pytest.mark.parametrize(
    "classes", [["only"] * 40, ["a", "b"] * 3, ["a", None] * 20], ids=["one", "few", "gaps"]
)
def test_a_failed_refit_leaves_the_model_as_it_was(churn, churn_model, classes):
    table, rules = churn[["contract"]], churn_model.rules_.copy()
    chances = churn_model.predict_proba(table)
    with pytest.raises(InvalidInputError):
        churn_model.fit(pd.DataFrame({"age": range(40), "pet": "cat"}), classes)
    assert churn_model.classes_.tolist() == ["No", "Yes"]
    assert (churn_model.n_features_in_, *churn_model.feature_names_in_) == (1, "contract")
    pd.testing.assert_frame_equal(churn_model.rules_, rules)
    np.testing.assert_array_equal(churn_model.predict_proba(table), chances)


@pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
def test_transactions_can_be_cross_validated():
    orders = orders_numbered(range(100))
    for data in (orders, orders.to_frame(sparse=True)):
        assert cross_val_score(RuleClassifier(), data, DRINKS, cv=2).tolist() == [1, 1]
