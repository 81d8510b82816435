import pandas as pd
import pytest

from ndi_frames import NDIWarning, association_rules, derive_all, frequent_itemsets, ndi

SHOP = pd.DataFrame({"whole milk": [1, 1, 0], "income=>50K": [1, 1, 1], "7": [1, 1, 0]})

CALLS = {
    "antecedents": lambda x: association_rules(frequent_itemsets(SHOP, 0.5, True), antecedents=x),
    "consequents": lambda x: association_rules(frequent_itemsets(SHOP, 0.5, True), consequents=x),
    "must_contain": lambda x: derive_all(ndi(SHOP, 0.5, True), must_contain=x),
    "must_contain`": lambda x: frequent_itemsets(SHOP, 0.5, True, must_contain=x),
}


@pytest.mark.parametrize("argument", CALLS)
@pytest.mark.parametrize(
    ("item", "hint"),
    [
        ("Whole milk", "'whole milk'"),
        ("whole mlik", "'whole milk'"),
        (">50K", "'income=>50K'"),
        (7, "'7'"),
        ("caviar", "threshold"),
    ],
)
def test_an_item_that_is_not_there_gives_a_hint(argument, item, hint):
    with pytest.warns(NDIWarning, match=f"{argument}.*{hint}") as caught:
        assert CALLS[argument](item).empty
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("argument", CALLS)
def test_an_item_that_is_there_gives_no_warning(argument):
    assert len(CALLS[argument]("whole milk"))


def test_a_label_on_a_result_of_positions_names_use_colnames():
    with pytest.warns(NDIWarning, match="use_colnames=True"):
        assert association_rules(frequent_itemsets(SHOP), consequents="whole milk").empty
