"""Models that commit 8cdcaee pickled still load, and give the answers that they gave there.

That commit made the files in ``fixtures/pickles``, by running this file as a module from the root
of its own checkout. Never make them again with later code.
"""

import json
import pickle
import random

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import softmax

from ndi_frames import Recommender, RuleClassifier, Transactions, matches
from tests.helpers.folders import FIXTURES

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")

FOLDER = FIXTURES / "pickles"
N_FITTED, N_ASKED = 1200, 60


def draws(n_rows, n_columns, seed):
    """Python promises the same numbers for a seed in every version, and NumPy does not."""
    chance = random.Random(seed)
    return np.array([[chance.random() for _ in range(n_columns)] for _ in range(n_rows)])


def customers(n_rows, seed):
    """Return a table, and a risk that each of its columns adds to."""
    plan, paper, age, fee, joined, seen, noise = draws(n_rows, 7, seed).T
    days, hours = (joined * 12).astype(int) * 30, (seen * 12).astype(int) * 3
    columns = {
        "plan": [["monthly", "yearly", "free", "family", None][int(x * 5)] for x in plan],
        "paper": paper < 0.5,
        "age": (18 + age * 60).round(1),
        "fee": [" " if x < 0.15 else f"{x * 100:.2f}" for x in fee],
        "joined": pd.Timestamp("2023-01-01") + pd.to_timedelta(days, "D"),
        # Each row is a few hours from an edge, so a zone that is lost changes some answers.
        "seen": pd.Timestamp("2024-06-01", tz="Asia/Tokyo") + pd.to_timedelta(hours, "h"),
    }
    signs = [(plan >= 0.2) & (plan < 0.8), paper < 0.5, age < 0.4, fee > 0.7, joined < 0.5]
    return pd.DataFrame(columns), sum([*signs, seen >= 0.5, 2.5 * (fee < 0.15), noise])


def two_classes(n_rows, seed):
    table, risk = customers(n_rows, seed)
    return table, pd.Series(np.where(risk > 3.4, "Yes", "No"), name="Churn")


def three_classes(n_rows, seed):
    table, risk = customers(n_rows, seed)
    return table, np.array(["low", "middle", "high"])[np.digitize(risk, [2.8, 4.0])]


def integer_items(n_rows, seed):
    held = draws(n_rows, 6, seed) < 0.45
    baskets = [(np.flatnonzero(row) + 10).tolist() for row in held]
    return Transactions.from_baskets(baskets), (held[:, 0] & ~held[:, 1]) | held[:, 2:4].all(axis=1)


def wide_matrix(n_rows, seed):
    cells = np.zeros((n_rows, 300))
    cells[:, [0, 7, 150, 299]] = (draws(n_rows, 4, seed) < 0.4) * 2.5
    held = cells != 0
    return sparse.csr_array(cells), ((held[:, 7] & ~held[:, 299]) | held[:, 150]).astype(int)


def plain_array(n_rows, seed):
    cells = draws(n_rows, 3, seed).round(2)
    cells[:, 1] = (cells[:, 1] < 0.5) * 1.0
    cells[::9, 2] = np.nan
    return cells, np.where(((cells[:, 0] > 0.6) & (cells[:, 1] == 1)) | np.isnan(cells[:, 2]), 7, 3)


def orders(n_rows, seed):
    names = np.array(["gin", "tonic", "pasta", "pesto", "milk", "tea", "jam"])
    numbers = draws(n_rows, len(names), seed)
    held = numbers < np.linspace(0.2, 0.4, len(names))
    held[:, [1, 3]] |= held[:, [0, 2]] & (numbers[:, [1, 3]] < 0.8)
    return Transactions.from_baskets([names[row].tolist() for row in held])


CLASSIFIERS = {
    make.__name__: make
    for make in (two_classes, three_classes, integer_items, wide_matrix, plain_array)
}


def asked(name):
    return CLASSIFIERS[name](N_ASKED, seed=2)[0]


def rules_of(model):
    rows = model.rules_[["antecedents", "consequents", "weight", "count"]].to_numpy().tolist()
    return [[sorted(left), sorted(right), round(weight, 9), n] for left, right, weight, n in rows]


def offers_of(model):
    offers = model.recommend(orders(20, seed=2), k=3)
    return [
        [x.basket, x.rank, x.item, round(x.score, 9), sorted(x.because)]
        for x in offers.itertuples()
    ]


def loaded(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def answers(name):
    return json.loads((FOLDER / f"{name}.json").read_text("utf-8"))


@pytest.fixture(params=["as it was saved", "pickled again"])
def load(request):
    if request.param == "pickled again":
        return lambda name: pickle.loads(pickle.dumps(loaded(name)))
    return loaded


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_classifier_gives_the_same_chances(name, load):
    model, then = load(name), answers(name)
    assert model.classes_.tolist() == then["classes"]
    np.testing.assert_allclose(model.predict_proba(asked(name)), then["chances"], atol=1e-8)
    likeliest = model.classes_[np.argmax(then["chances"], axis=1)]
    assert model.predict(asked(name)).tolist() == likeliest.tolist()


@pytest.mark.parametrize("name", [*CLASSIFIERS, "recommender"])
def test_a_model_keeps_its_rules(name, load):
    assert rules_of(load(name)) == answers(name)["rules"]


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_the_rules_that_a_classifier_explains_by_add_up_to_its_chances(name, load):
    model = load(name)
    classes, scores = model.classes_.tolist(), np.zeros((N_ASKED, len(model.classes_)))
    scores[:, -len(model.intercept_) :] = model.intercept_
    for reason in model.explain(asked(name)).itertuples():
        assert reason.antecedents == model.rules_["antecedents"][reason.rule]
        scores[reason.row, classes.index(*reason.consequents)] += reason.weight
    np.testing.assert_allclose(softmax(scores, axis=1), answers(name)["chances"], atol=1e-8)


@pytest.mark.parametrize("name", ["two_classes", "three_classes", "integer_items"])
def test_a_classifier_s_rules_match_the_rows_that_it_explains_by_them(name):
    model = loaded(name)
    rows, rules = matches(model.rules_["antecedents"], asked(name)).to_numpy(bool).nonzero()
    explained = model.explain(asked(name))[["row", "rule"]].to_numpy().tolist()
    assert np.column_stack([rows, rules]).tolist() == sorted(explained)


@pytest.mark.slow
@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_classifier_keeps_its_arguments_and_can_be_fitted_again(name):
    model, (X, y) = loaded(name), CLASSIFIERS[name](300, seed=3)
    assert model.get_params() == RuleClassifier(max_rules=14, min_count=8).get_params()
    fresh = RuleClassifier(max_rules=14, min_count=8).fit(X, y)
    np.testing.assert_allclose(model.fit(X, y).predict_proba(X), fresh.predict_proba(X))


def test_a_recommender_makes_the_same_offers(load):
    model, then = load("recommender"), answers("recommender")
    assert model.rules_per_item == 4
    assert offers_of(model) == then["offers"]
    assert model.score(orders(200, seed=2), k=2) == then["score"]
    assert offers_of(Recommender.from_rules(model.rules_)) == then["offers"]


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("two_classes", ["plan", "paper=", "age", "fee is missing", "fee<", "joined", "seen"]),
        ("three_classes", ["plan", "!=", "paper=", "age", "fee", "joined", "seen"]),
        ("integer_items", ["10", "not 11"]),
        ("wide_matrix", ["x150", "not x299"]),
        ("plain_array", ["x0", "x1=", "x2 is missing"]),
    ],
)
def test_the_files_cover_each_kind_of_condition(name, parts):
    labels = [label for left, *_ in answers(name)["rules"] for label in left]
    assert [part for part in parts if not any(part in label for label in labels)] == []


def write_fixtures():
    def write(name, model, **answers):
        (FOLDER / f"{name}.pickle").write_bytes(pickle.dumps(model, protocol=4))
        text = json.dumps({"rules": rules_of(model), **answers})
        (FOLDER / f"{name}.json").write_text(text + "\n", "utf-8")

    FOLDER.mkdir()
    for name, make in CLASSIFIERS.items():
        model = RuleClassifier(max_rules=14, min_count=8).fit(*make(N_FITTED, seed=1))
        chances = model.predict_proba(asked(name)).round(9).tolist()
        write(name, model, classes=model.classes_.tolist(), chances=chances)
    model = Recommender(rules_per_item=4).fit(orders(N_FITTED, seed=1))
    write("recommender", model, offers=offers_of(model), score=model.score(orders(200, 2), k=2))


if __name__ == "__main__":
    # pandas 2 cannot load the text arrays of pandas 3.
    with pd.option_context("future.infer_string", False):
        write_fixtures()
