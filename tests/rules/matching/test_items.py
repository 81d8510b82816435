import pandas as pd
import pytest

from ndi_frames import Recommender, RuleClassifier, Transactions, frequent_itemsets
from ndi_frames.errors import NDIWarning
from tests.helpers.conditions import matched, mined_item

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.errors.NDIWarning")


@pytest.mark.parametrize(("label", "rows"), [("member=True", [0]), ("member=False", [1, 2])])
def test_a_boolean_column_is_an_item_of_baskets(label, rows):
    table = Transactions.from_table(pd.DataFrame({"member": [True, False]}))
    baskets = Transactions.from_baskets([["member", "tea"], ["tea"], []])
    assert matched(mined_item(label, table), baskets) == [rows]


def test_a_cell_is_missing_where_its_column_gave_no_item():
    table = Transactions.from_table(pd.DataFrame({"pet": ["cat", None, "dog"], "car": "van"}))
    assert matched([{"pet is missing"}], table) == [[1]]


def test_a_single_number_cannot_be_found_in_a_bin(people):
    binned = Transactions.from_table(people, bins={"age": [30]})
    with pytest.warns(NDIWarning, match="cut at other edges"):
        assert matched([{"age=20"}], binned) == [[]]


def test_a_word_among_numbers_is_in_no_bin(people):
    binned = Transactions.from_table(people.head(4), bins={"age": [30]})
    itemsets = [{"age<45", "age=secret"}, {"age!=secret"}]
    with pytest.warns(NDIWarning, match="cut at other edges"):
        assert matched(itemsets, binned) == [[], [0, 1, 2, 3]]


def test_an_interval_of_times_needs_a_bin_with_the_same_edges():
    days = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=60)})
    model = RuleClassifier().fit(days, ["early"] * 30 + ["late"] * 30)
    antecedent = model.rules_["antecedents"].head(1)
    [label] = antecedent.iloc[0]
    assert matched(antecedent, Transactions.from_baskets([["tea"], [label]])) == [[1]]
    with pytest.warns(NDIWarning, match="cut at other edges"):
        assert matched(antecedent, Transactions.from_baskets([["day<2030-01-01"]])) == [[]]


def test_a_recommender_is_scored_on_finer_bins_than_it_was_fitted_on():
    table = pd.DataFrame({"age": [20, 25, 40, 50] * 10, "drink": ["pop", "pop", "tea", "tea"] * 10})
    model = Recommender().fit(Transactions.from_table(table, bins={"age": [30]}))
    finer = Transactions.from_table(table, bins={"age": [22, 30, 45]})
    assert model.score(finer, k=1) == 1


def test_an_item_in_another_type_is_pointed_out():
    baskets = Transactions.from_baskets([["7", "tea"], ["tea"]])
    with pytest.warns(NDIWarning, match="have 7 where the data has '7'"):
        assert matched([{7}, {"tea"}], baskets) == [[], [0, 1]]


def test_names_are_not_taken_for_positions_among_baskets_of_numbers():
    frequent = frequent_itemsets(pd.DataFrame({"tea": [True]}), 0.5, use_colnames=True)
    with pytest.warns(NDIWarning, match="share no item"):
        assert matched(frequent, Transactions.from_baskets([[0], [0, 1]])) == [[]]
