"""A classifier is saved whole, counts rows by their weights, and works from the command line."""

import html
import pickle
import pickletools
import re
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse
from scipy.special import expit
from sklearn.model_selection import cross_val_score

import ndi_frames as nf
from ndi_frames import InvalidInputError, Recommender, RuleClassifier, Transactions
from ndi_frames.cli import main
from tests.helpers.processes import run_python


def customers(size=900, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "plan": rng.choice(["month", "year", "free", None], size),
            "age": rng.integers(18, 80, size),
            "paid": rng.normal(50, 20, size).round(1),
            "joined": pd.Timestamp("2024") + pd.to_timedelta(rng.integers(0, 400, size), "D"),
        }
    )
    odds = 2.5 * (X["plan"] == "month") + 2 * (X["age"] < 35) + 2 * (X["paid"] > 65) - 4
    return X, pd.Series(np.where(rng.logistic(size=size) < odds, "Yes", "No"), name="Churn")


def in_form(form):
    X, y = customers()
    flags = pd.get_dummies(X[["plan"]].assign(young=X["age"] < 35))
    wide = sparse.hstack([flags.to_numpy(), sparse.csr_array((len(X), 300))], format="csr")
    forms = {
        "table": X,
        "array": X[["age", "paid"]].to_numpy(),
        "matrix": wide,
        "baskets": Transactions.from_baskets(np.flatnonzero(x) for x in flags.to_numpy()),
    }
    return forms[form], y


every_form = pytest.mark.parametrize("form", ["table", "array", "matrix", "baskets"])


@pytest.fixture(scope="module")
def model():
    return RuleClassifier().fit(*customers())


@every_form
@pytest.mark.parametrize("n_classes", [2, 3])
def test_a_saved_or_pickled_model_is_the_same_model(form, n_classes, tmp_path):
    X, y = in_form(form)
    y = y if n_classes == 2 else (y == "Yes") + (customers()[0]["age"] < 30) * 1
    model = RuleClassifier(max_rules=7).fit(X, y)
    nf.write_rules(model.rules_, tmp_path / "m.parquet")
    saved = RuleClassifier.from_rules(nf.read_rules(tmp_path / "m.parquet"))
    for again in (saved, pickle.loads(pickle.dumps(model))):
        assert np.array_equal(again.predict_proba(X), model.predict_proba(X))
        assert again.predict(X).tolist() == model.predict(X).tolist()
        assert getattr(again, "n_features_in_", None) == getattr(model, "n_features_in_", None)
    assert again.get_params() == model.get_params()


def test_another_process_predicts_from_the_file(model, tmp_path):
    nf.write_rules(model.rules_, tmp_path / "m.parquet")
    customers()[0].to_parquet(tmp_path / "x.parquet")
    script = """
        import sys, pandas, ndi_frames as nf
        model = nf.RuleClassifier.from_rules(nf.read_rules(sys.argv[1]))
        print(model.predict_proba(pandas.read_parquet(sys.argv[2]))[:, 1].sum())
    """
    total = float(run_python(script, tmp_path / "m.parquet", tmp_path / "x.parquet"))
    assert total == model.predict_proba(customers()[0])[:, 1].sum()


def test_rules_may_be_dropped_sorted_and_rounded(model):
    X = customers(seed=1)[0]
    edited = model.rules_.iloc[1:].sort_values("lift").round({"weight": 0})
    scores = (
        model.intercept_ + nf.matches(edited["antecedents"], X).to_numpy(float) @ edited["weight"]
    )
    np.testing.assert_allclose(
        RuleClassifier.from_rules(edited).predict_proba(X)[:, 1], expit(scores)
    )
    assert set(RuleClassifier.from_rules(edited[:0]).predict(X)) == {"No"}


def test_rules_that_are_no_whole_model_are_refused(model, tmp_path):
    nf.write_rules(model.rules_, tmp_path / "m.csv")
    X, y = customers()
    for rules, cause in [
        (nf.read_rules(tmp_path / "m.csv"), "Parquet"),
        (nf.evaluate(model.rules_, X.assign(Churn=y), by="plan"), "each group"),
        (model.rules_.drop(columns="weight"), "`weight`"),
    ]:
        with pytest.raises(InvalidInputError, match=cause):
            RuleClassifier.from_rules(rules)


def test_a_pickle_names_no_class_of_ours_but_the_model(model):
    for fitted in (model, Recommender().fit(nf.datasets.paper_example())):
        words = {x for _, x, _ in pickletools.genops(pickle.dumps(fitted)) if isinstance(x, str)}
        assert {x for x in words if x.startswith("ndi_frames.")} == {type(fitted).__module__}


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


def test_transactions_can_be_cross_validated():
    X, y = in_form("baskets")
    as_flags = cross_val_score(RuleClassifier(), X.to_frame(), y, cv=3)
    assert cross_val_score(RuleClassifier(), X, y, cv=3) == pytest.approx(as_flags, abs=0.03)
    assert X[[5, 2]].to_frame().equals(X.to_frame().iloc[[5, 2]].reset_index(drop=True))


@pytest.mark.parametrize("scored", ["scored.csv", "scored.parquet", "scored.xlsx"])
def test_the_shell_fits_a_table_and_scores_another(scored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (X, y), later = customers(), customers(50, seed=1)[0]
    X.assign(Churn=y, n=2).to_csv("known.csv", index=False)
    later.to_csv("later.csv", index=False)
    flags = "--target churn --max-rules 4 --class-weight Yes=2 --sample-weight n -o m.parquet"
    assert main(["fit", "known.csv", *flags.split()]) == 0
    assert main(["predict", "m.parquet", "later.csv", "-o", scored]) == 0
    read_excel = partial(pd.read_excel, engine="calamine")
    read = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": read_excel}
    found = read[scored.split(".")[1]](scored)
    assert list(found) == [*X, "prediction", "probability_No", "probability_Yes"]
    expected = RuleClassifier(4, class_weight={"Yes": 2}).fit(X, y, [2] * len(y))
    np.testing.assert_allclose(found["probability_Yes"], expected.predict_proba(later)[:, 1])
    assert main(["fit", "known.csv", "--max-len", "2"]) == 2


def test_the_report_is_a_scorecard_that_adds_up(model):
    page = nf.report(model.rules_).html
    card = re.search(r'<section id="scorecard">(.*?)</section>', page, re.DOTALL)[1]
    said = html.unescape(re.sub(r"<[^>]*>", "", card))
    assert "<h1>A scorecard for Churn</h1>" in page
    assert "the chance of Churn=Yes" in said
    assert f"meets no rule, is {expit(model.intercept_[0]):.0%}" in said
    points = [float(x) for x in re.findall(r'</td><td class="number">([-+][\d.]+)<', card)]
    expected = [*model.intercept_, *sorted(model.rules_["weight"], reverse=True)]
    assert points == pytest.approx(expected, abs=0.005)


def test_weights_beyond_the_integers_give_no_negative_count():
    X = pd.DataFrame({"a": ["x", "y"] * 50})
    assert RuleClassifier().fit(X, [1, 0] * 50, [1e18] * 100).rules_["count"].min() >= 0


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
