import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from sklearn.linear_model import Ridge

from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    Recommender,
    Transactions,
    datasets,
    read_rules,
    write_rules,
)
from ndi_frames.models import offers, regressions

items = st.integers(0, 7)
weights = st.integers(-4, 4).map(lambda x: x / 4)  # Their sums are exact.


@pytest.mark.filterwarnings("ignore:(No rule has|The rules and the baskets)")
@given(
    st.dictionaries(st.tuples(st.frozensets(items, max_size=2), items), weights, min_size=1),
    st.lists(st.sets(st.integers(0, 8)), min_size=2, max_size=6),
    st.sampled_from([1, 3, None]),
)
def test_offers_equal_a_plain_loop(rules, baskets, k):
    rows = [(left, frozenset([right]), weight) for (left, right), weight in rules.items()]
    model = Recommender.from_rules(
        pd.DataFrame(rows, columns=["antecedents", "consequents", "weight"])
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(offers, "MIN_HEAD", 1)
        found = model.recommend(baskets, k)
    for number, basket in enumerate(baskets):
        added = {y: {} for _, y in rules if y not in basket}
        for (x, y), weight in rules.items():
            if y in added and x <= basket:
                added[y][x] = weight
        base = {y: own.get(frozenset(), 0) for y, own in added.items()}
        ranked = sorted(added, key=lambda y: (-sum(added[y].values()), -base[y], y))[:k]
        own = found[found["basket"] == number]
        assert own["item"].tolist() == ranked
        assert own["rank"].tolist() == list(range(1, len(ranked) + 1))
        for y, score, because in zip(ranked, own["score"], own["because"], strict=True):
            assert score == sum(added[y].values())
            assert max(added[y].get(because, 0), 0) == max([0, *added[y].values()])


def test_the_weights_are_those_of_a_ridge_regression(monkeypatch):
    monkeypatch.setattr(regressions, "NEGLIGIBLE", 0)
    df = datasets.correlated_baskets(500, 8)
    df["none of it"] = ~df.iloc[:, 0]
    rules = Recommender().fit(df).rules_
    for item in df:
        plain = Ridge(regressions.RIDGE).fit(rest := df.drop(columns=item), df[item] * 1.0)
        own = rules[rules["consequents"] == {item}].set_index("antecedents")["weight"]
        expected = dict(zip(map(frozenset, zip(rest)), plain.coef_, strict=True))
        assert own.to_dict() == pytest.approx(expected | {frozenset(): plain.intercept_})
    assert Recommender(2).fit(df).rules_["consequents"].value_counts().max() == 3


@pytest.fixture(scope="module")
def lines():
    return datasets.shop_orders(4000)


@pytest.fixture(scope="module")
def model(lines):
    return Recommender().fit(Transactions.from_long(lines, "order_id", "product"))


def test_it_beats_popularity_on_planted_habits(model):
    later = Transactions.from_long(datasets.shop_orders(3000, seed=1), "order_id", "product")
    base = model.rules_[model.rules_["antecedents"] == frozenset()]
    popular = Recommender.from_rules(base.assign(weight=base["support"]))
    assert model.score(later, 3) > popular.score(later, 3) + 0.02
    assert model.score(later, seed=1) == model.score(later, seed=1) != model.score(later, seed=2)
    assert model.recommend(["gin"], 1)[["item", "because"]].iloc[0].tolist() == [
        "tonic water",
        {"gin"},
    ]


def test_files_dask_and_arrays_give_the_same_model(lines, model, tmp_path):
    frame = Transactions.from_long(lines, "order_id", "product").to_frame()
    frame.to_parquet(tmp_path / "x.parquet")
    for data in (tmp_path / "x.parquet", dd.from_pandas(frame, npartitions=3)):
        assert_frame_equal(Recommender().fit(data).rules_, model.rules_)
    model, frame = Recommender().fit(frame), frame[:20].reset_index(drop=True)
    assert_frame_equal(model.recommend(frame.to_numpy()), model.recommend(frame))


@pytest.mark.parametrize("name", ["model.parquet", "model.csv"])
def test_a_saved_model_gives_the_same_offers(model, tmp_path, name):
    write_rules(model.rules_, tmp_path / name)
    baskets = [["gin", "eggs", "flour"], [], ["nappies"]]
    again = Recommender.from_rules(read_rules(tmp_path / name))
    assert_frame_equal(again.recommend(baskets), model.recommend(baskets), check_exact=True)


def test_empty_and_unknown_baskets_get_popular_items(model):
    popular = model.recommend([], 2)
    assert popular[["item", "because"]].to_numpy().tolist() == [
        ["whole milk", set()],
        ["bananas", set()],
    ]
    with pytest.warns(NDIWarning, match="Did you mean 'yogurt'"):
        assert_frame_equal(model.recommend(["yoghurt"], 2), popular)
    tiny = Recommender().fit(Transactions.from_baskets([["a"]]))
    assert (len(tiny.recommend([])), len(tiny.recommend(["a"]))) == (1, 0)


def test_mistakes_are_named(model):
    for call, message in [
        (lambda: Recommender().recommend(["a"]), "`fit`"),
        (lambda: Recommender(0).fit(np.eye(2)), "`rules_per_item`"),
        (lambda: Recommender().fit(np.zeros((2, 2))), "no items"),
        (lambda: model.score([["gin"], ["eggs"]]), "two items"),
        (lambda: Recommender.from_rules(model.rules_.drop(columns="weight")), "`weight`"),
    ]:
        with pytest.raises(InvalidInputError, match=message):
            call()


def test_a_recommender_refuses_an_unknown_argument():
    with pytest.raises(InvalidInputError, match="has no `max_rules`"):
        Recommender().set_params(max_rules=5)
