import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ndi_frames import (
    NDIWarning,
    Recommender,
    RuleClassifier,
    evaluate,
    frequent_itemsets,
    matches,
    recommend,
)
from tests.helpers.conditions import SIZES, marks, warnings_allowed


@pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")
@pytest.mark.parametrize("columns", [[1, 2, 3], [2, 0, 1], [7, "a", 0], ["a", "b", "c"]])
@pytest.mark.parametrize("mined_from", ["frame", "frame by label", "array"])
def test_positions_are_told_from_labels_by_the_source(columns, mined_from):
    df = pd.DataFrame([[1, 1, 1], [1, 1, 0], [1, 1, 0], [1, 0, 0]], columns=columns)
    mined = frequent_itemsets(
        df.to_numpy() if mined_from == "array" else df, 0.1, " " in mined_from
    )
    forms = [df, df.to_numpy(), sparse.csr_array(df.to_numpy())]
    for data in forms if mined_from == "array" else [*forms, df.iloc[:, ::-1]]:
        assert evaluate(mined, data)["support"].equals(mined["support"])
        assert matches(mined, data).to_numpy().mean(axis=0).tolist() == mined["support"].tolist()


@pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")
def test_numbers_are_positions_where_no_label_is_a_number(paper):
    mined = frequent_itemsets(paper, 0.3)
    assert evaluate(mined, pd.DataFrame(paper.to_numpy()))["support"].equals(mined["support"])


@pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")
def test_data_that_lacks_a_mined_position_gets_a_warning():
    array = np.array([[1, 1, 0], [0, 1, 1]], bool)
    with pytest.warns(NDIWarning, match="by position"):
        evaluate(frequent_itemsets(array, 0.5), pd.DataFrame(array)[[1, 2]])
    mined = frequent_itemsets(pd.DataFrame(array, columns=[10, 20, 30]), 0.5)
    assert evaluate(mined, pd.DataFrame(array))["support"].equals(mined["support"])


@pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
@pytest.mark.parametrize("fitted_order", [[0, 1], [1, 0]], ids=str)
def test_a_classifier_matches_integer_names_by_name(fitted_order):
    table = pd.DataFrame({0: [1, 2, 3, 4] * 30, 1: [4, 3, 1, 2, 2] * 24})
    classes = SIZES * 30
    model = RuleClassifier().fit(table[fitted_order], classes)
    for order in ([0, 1], [1, 0]):
        assert model.predict(table[order]).tolist() == classes
    assert model.predict(table[fitted_order].to_numpy()).tolist() == classes
    antecedents = model.rules_["antecedents"]
    assert marks(antecedents, table[[1, 0]]) == marks(antecedents, table)


@pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
@pytest.mark.parametrize("fitted_order", [[0, 1, 2], [2, 0, 1]], ids=str)
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 1, 0]], ids=str)
def test_the_recommender_and_recommend_match_integer_names_by_name(fitted_order, order):
    one_hot = pd.DataFrame([[1, 1, 0], [0, 0, 1], [0, 0, 1], [0, 0, 0]] * 200, dtype=bool)
    model = Recommender().fit(one_hot[fitted_order])
    basket = pd.DataFrame([[True, False, False]])[order]
    for offers in (model.recommend(basket, k=1), recommend(model.rules_, basket, 1, "weight")):
        assert offers[["item", "because"]].to_numpy().tolist() == [[1, {0}]]


@pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 1, 0]], ids=str)
def test_the_recommender_and_recommend_agree_on_numbers_for_named_items(order):
    rows = [[1, 1, 0], [0, 0, 1], [0, 0, 1], [0, 0, 0]] * 200
    model = Recommender().fit(pd.DataFrame(rows, columns=["gin", "tonic", "tea"], dtype=bool))
    basket = pd.DataFrame([[True, False, False]])[order]
    with warnings_allowed():
        assert recommend(model.rules_, basket, 1, "weight")["item"].tolist() == ["tonic"]
        assert model.recommend(basket, k=1)["item"].tolist() == ["tonic"]
