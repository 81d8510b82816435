import datetime as dt
from itertools import groupby

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend.frequent_patterns import apriori
from mlxtend.preprocessing import TransactionEncoder
from pandas.testing import assert_frame_equal

from ndi_frames import InvalidInputError, Transactions, derive_all, frequent_itemsets, ndi

BASKETS = [["tea", "milk", "tea"], ["bread"], [], ["milk", "bread", "tea"], ["milk"]]


def encoded(baskets):
    encoder = TransactionEncoder().fit(baskets)
    return pd.DataFrame(encoder.transform(baskets), columns=encoder.columns_)


@given(st.lists(st.lists(st.sampled_from("gfedcba"), min_size=1), min_size=1, max_size=70))
def test_baskets_and_long_tables_equal_mlxtends_encoding(baskets):
    df = encoded(baskets)
    lines = pd.DataFrame([(f"t{i}", x) for i, b in enumerate(baskets) for x in b])
    for transactions in (Transactions.from_baskets(baskets), Transactions.from_long(lines, 0, 1)):
        assert_frame_equal(transactions.to_frame(), df)
        assert_frame_equal(derive_all(ndi(transactions, 0.1)), apriori(df, 0.1, use_colnames=True))


FORMS = {
    "generator": lambda: (iter(basket) for basket in BASKETS),
    "sets": lambda: [set(basket) for basket in BASKETS],
    "series": lambda: pd.Series(BASKETS, index=list("vwxyz")),
    "arrays": lambda: [np.array(basket) for basket in BASKETS],
    "padded": lambda: np.array([b + [np.nan] * (3 - len(b)) for b in BASKETS], object),
    "missing basket": lambda: [basket or None for basket in BASKETS],
    "frame": lambda: pd.DataFrame({"id": range(5), "items": BASKETS}),
    "arrow": lambda: pa.array([basket or None for basket in BASKETS]),
    "arrow series": lambda: pd.Series(BASKETS, dtype=pd.ArrowDtype(pa.list_(pa.string()))),
    "arrow table": lambda: pa.table({"items": BASKETS}),
    "polars": lambda: pl.Series(BASKETS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_baskets_is_read(form):
    transactions = Transactions.from_baskets(FORMS[form]())
    assert (len(transactions), transactions.items) == (5, ["bread", "milk", "tea"])
    assert {type(item) for item in transactions.items} == {str}
    assert_frame_equal(transactions.to_frame(), encoded(BASKETS))


def test_baskets_that_expire_are_read_in_time():
    groups = (group for _, group in groupby(range(6), lambda x: x // 2))
    assert Transactions.from_baskets(groups).to_frame().sum(axis=1).tolist() == [2, 2, 2]


def test_labels_keep_their_types_and_are_always_used():
    transactions = Transactions.from_baskets([[1, "1", (2, 3)], [dt.date(2024, 1, 1), 0.5]])
    assert transactions.items == [0.5, 1, dt.date(2024, 1, 1), "1", (2, 3)]
    result = derive_all(ndi(transactions, 0.5, max_len=1), use_colnames=False)
    assert result["itemsets"].tolist() == [{item} for item in transactions.items]


def test_a_sparse_frame_is_sparse_and_equal():
    frame = Transactions.from_baskets(BASKETS).to_frame(sparse=True)
    assert set(frame.dtypes) == {pd.SparseDtype(bool, False)}
    assert_frame_equal(frame.sparse.to_dense(), encoded(BASKETS))


@pytest.mark.parametrize("baskets", [[], [[], []]])
def test_no_items_give_an_empty_result(baskets):
    transactions = Transactions.from_baskets(baskets)
    assert transactions.to_frame().shape == (len(baskets), 0)
    assert len(derive_all(ndi(transactions))) == 0


@pytest.mark.parametrize(
    "baskets", [["tea", "milk"], "file.csv", [1, 2], [[["nested"]]], {"a": ["x"]}, pa.array(["x"])]
)
def test_what_is_not_baskets_is_refused(baskets):
    with pytest.raises(InvalidInputError, match=r"basket|hashable"):
        Transactions.from_baskets(baskets)


LINES = pd.DataFrame({"Order": [9, 3, 9, 3, 5, 9], "Item": ["b", "a", "a", "a", None, "b"], "n": 1})


@pytest.mark.parametrize(
    "convert",
    [
        lambda df: df,
        lambda df: df.set_index("Order"),
        lambda df: df.astype({"Item": pd.CategoricalDtype(["z", "b", "a"]), "Order": "category"}),
        pa.Table.from_pandas,
        pl.from_pandas,
    ],
)
def test_long_tables_group_scattered_rows(convert):
    frame = Transactions.from_long(convert(LINES), "Order", "item").to_frame()
    assert_frame_equal(frame, encoded([["a", "b"], ["a"], []]))


@pytest.mark.parametrize("convert", [lambda df: df, pa.Table.from_pandas])
def test_long_tables_name_their_faults(convert):
    with pytest.raises(InvalidInputError, match="'Order' is null in row 1"):
        Transactions.from_long(convert(LINES.assign(Order=[1, None, 2, 2, 3, 3])), "Order", "Item")
    with pytest.raises(InvalidInputError, match=r"no column 'sku'.*'Order', 'Item'"):
        Transactions.from_long(convert(LINES), "Order", "sku")
    with pytest.raises(InvalidInputError, match="two different columns"):
        Transactions.from_long(convert(LINES), "Order", "Order")


@pytest.mark.parametrize("convert", [lambda df: df, pa.Table.from_pandas, pl.from_pandas])
def test_tables_equal_get_dummies(convert):
    survey = pd.DataFrame({"pet": ["cat", None, "dog", "cat"], "age": [3, 3, 10, 4], "x": True})
    expected = pd.get_dummies(survey, prefix_sep="=", columns=["pet", "age"]).drop(columns="x")
    transactions = Transactions.from_table(convert(survey), ["pet", 1])
    assert_frame_equal(transactions.to_frame(), expected.sort_index(axis=1))
    assert len(frequent_itemsets(Transactions.from_table(convert(survey)), 0.5)) == 5


def test_columns_whose_items_would_merge_are_refused():
    with pytest.raises(InvalidInputError, match="a=b=c"):
        Transactions.from_table(pd.DataFrame({"a": ["b=c"], "a=b": ["c"]}))


def test_a_result_is_not_mined_as_baskets(paper):
    with pytest.raises(InvalidInputError, match="derive_all"):
        ndi(ndi(paper))


@pytest.mark.parametrize(
    "other",
    [
        -5,
        2**31 - 1,
        -(2**31),
        2**31,
        2**70,
        1.5,
        "",
        "i",
        "iiiii",
        (),
        (3,),
        None,
        np.int8(9),
        False,
    ],
)
@pytest.mark.parametrize("kind", [list, tuple, set])
def test_any_item_among_integers_keeps_its_value(other, kind):
    found = Transactions.from_baskets([kind([7, 3]), kind([]), kind([3, other]), kind([7])])
    frame = found.to_frame()
    assert [set(frame.columns[row]) for row in frame.to_numpy()] == [
        {3, 7},
        set(),
        {3, other} - {None},
        {7},
    ]
    assert (type(other) is bool) == any(type(item) is bool for item in found.items)


@pytest.mark.parametrize("orders", [[1, 1, 2, 5], [5, 5, 1, 5], [2, 1, 1, 2]])
@pytest.mark.parametrize("dtype", ["int8", "uint64", "datetime64[ns]"])
def test_runs_of_numeric_ids_are_grouped_in_order_of_appearance(orders, dtype):
    lines = pd.DataFrame(
        {"order": np.array(orders).astype(dtype), "item": np.int8([-100, 100, 3, 3])}
    )
    found, expected = (
        Transactions.from_long(lines, 0, 1),
        lines.groupby("order", sort=False)["item"],
    )
    assert found.ids.tolist() == expected.size().index.tolist()
    assert found.to_frame().sum(axis=1).tolist() == expected.nunique().tolist()


def test_calling_the_class_with_data_names_the_way_to_make_transactions():
    with pytest.raises(InvalidInputError, match=r"Transactions\.from_baskets"):
        Transactions([["tea"]])


def test_a_single_position_is_no_selection_of_transactions():
    with pytest.raises(TypeError, match="a slice, a list of positions or a mask"):
        Transactions.from_baskets([["tea"]])[0]


def test_a_path_in_the_place_of_a_frame_names_the_reader_of_files():
    with pytest.raises(InvalidInputError, match="For a file, use `read_transactions`"):
        Transactions.from_table("survey.csv")
