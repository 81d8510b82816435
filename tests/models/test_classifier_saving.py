"""A classifier is saved whole, as its rules or as a pickle."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import ndi_frames as nf
from ndi_frames import InvalidInputError, Recommender, RuleClassifier
from tests.helpers.customers import customers, every_form, in_form
from tests.helpers.processes import run_python


@pytest.fixture(scope="module")
def model():
    return RuleClassifier().fit(*customers())


@pytest.mark.slow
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


@pytest.mark.slow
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


def test_a_damaged_model_record_is_refused():
    rules = pd.DataFrame({"antecedents": [{"tea"}], "consequents": [{"yes"}], "weight": [1.0]})
    rules.attrs["ndi_frames_model"] = '{"target": "churn"'
    with pytest.raises(nf.InvalidSummaryError, match=r"is damaged.*Fit the model again"):
        nf.RuleClassifier.from_rules(rules)
