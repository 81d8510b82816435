import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from ndi_frames import InvalidInputError, Transactions, frequent_itemsets

BASKETS = [["tea", "milk"], ["tea"]]
EXPECTED = frequent_itemsets(Transactions.from_baskets(BASKETS), 0.5)


@pytest.mark.parametrize("dtype", [object, "str", "string", "category", pd.ArrowDtype(pa.string())])
def test_the_unique_values_of_groups_are_baskets(dtype):
    lines = pd.DataFrame({"o": [1, 1, 2], "p": pd.Series(["tea", "milk", "tea"], dtype=dtype)})
    baskets = lines.groupby("o")["p"].unique()
    for data in (baskets, baskets.to_frame(), baskets.reset_index()):
        assert_frame_equal(frequent_itemsets(data, 0.5), EXPECTED)
        assert Transactions.from_baskets(data).items == ["milk", "tea"]


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(BASKETS),
        pd.Series(map(set, BASKETS)),
        pd.Series([pd.Index(basket) for basket in BASKETS]),
        pd.Series(BASKETS, dtype=pd.ArrowDtype(pa.list_(pa.string()))),
        pl.Series(BASKETS),
        pa.array(BASKETS),
        pa.chunked_array([BASKETS]),
    ],
)
def test_a_bare_column_of_lists_is_mined(column):
    assert_frame_equal(frequent_itemsets(column, 0.5), EXPECTED)
    assert len(frequent_itemsets(column[:0], 0.5)) == 0


def test_a_column_of_structs_is_a_table():
    assert len(frequent_itemsets(pa.chunked_array([[{"tea": True}]]))) == 1


def test_other_columns_are_refused_with_advice():
    for column in (pd.Series(["tea,milk"]), pl.Series(["tea,milk"]), pd.Series([True])):
        with pytest.raises(InvalidInputError, match="Each basket must be"):
            frequent_itemsets(column)
    with pytest.raises(InvalidInputError, match="from_baskets"):
        frequent_itemsets(pd.DataFrame({"p": [True, pd.Categorical(["tea", "milk"])]}))
