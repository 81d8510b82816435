"""Unusual files, frames and arguments, each of which takes a path of its own through a layout."""

import uuid
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    Transactions,
    evaluate,
    frequent_itemsets,
    read_transactions,
)


@pytest.fixture
def read_text(tmp_path):
    def read_text(text, *arguments, **options):
        path = tmp_path / "data.csv"
        path.write_text(text)
        return read_transactions(path, *arguments, **options)

    return read_text


@pytest.fixture
def read_parquet(tmp_path):
    def read_parquet(columns, *arguments, **options):
        path = tmp_path / "data.parquet"
        pq.write_table(pa.table(columns), path)
        return read_transactions(path, *arguments, **options)

    return read_parquet


def baskets_of(transactions):
    frame = transactions.to_frame()
    return [set(frame.columns[row]) for row in frame.to_numpy()]


def itemset(*items):
    return pd.DataFrame({"itemsets": [frozenset(items)], "support": [1.0]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout": "long", "columns": ["product"]}, "takes `transaction` and `item`"),
        ({"layout": "baskets", "bins": 2}, "`bins` cuts the columns of a table"),
        ({"layout": "table", "quantity": "n"}, "are columns of order lines"),
        ({"layout": "table", "item": "product"}, "does not apply in `layout='table'`"),
        ({"layout": "long", "transaction": []}, "`transaction` is an empty list"),
        ({"attributes": "n", "quantity": "n"}, "A column can be only one of"),
    ],
)
def test_arguments_that_do_not_fit_together_are_refused(read_text, options, message):
    with pytest.raises(InvalidInputError, match=message):
        read_text("order,product,n\n7,tea,1\n7,milk,2\n", **options)


def test_a_name_that_fits_two_columns_is_refused():
    lines = pd.DataFrame({"order": [7], "Item": ["tea"], "ITEM": ["milk"]})
    with pytest.raises(InvalidInputError, match="fits the columns at positions 1, 2"):
        Transactions.from_long(lines, "order", "item")


def test_calling_the_class_with_data_names_the_way_to_make_transactions():
    with pytest.raises(InvalidInputError, match=r"Transactions\.from_baskets"):
        Transactions([["tea"]])


def test_a_single_position_is_no_selection_of_transactions():
    with pytest.raises(TypeError, match="a slice, a list of positions or a mask"):
        Transactions.from_baskets([["tea"]])[0]


def test_a_path_in_the_place_of_a_frame_names_the_reader_of_files():
    with pytest.raises(InvalidInputError, match="For a file, use `read_transactions`"):
        Transactions.from_table("survey.csv")


@pytest.mark.parametrize(
    ("baskets", "message"),
    [
        (pa.array([1, 2]), "Found Arrow values of type int64"),
        (pa.table({"a": ["tea"], "b": ["milk"]}), "has no list column"),
        (pd.DataFrame({"a": ["tea"], "b": ["milk"]}), "has no column of lists"),
    ],
)
def test_data_without_baskets_is_refused_as_baskets(baskets, message):
    with pytest.raises(InvalidInputError, match=message):
        Transactions.from_baskets(baskets)


def test_a_printed_list_may_have_the_escapes_of_python():
    printed = str(["5\" o'clock tea", "milk"])
    assert Transactions.from_baskets([printed]).items == ["5\" o'clock tea", "milk"]


def test_a_word_for_nothing_among_printed_lists_is_an_empty_basket():
    transactions = Transactions.from_baskets(["['tea']", "nan", "['milk']"])
    assert baskets_of(transactions) == [{"tea"}, set(), {"milk"}]


def test_a_cell_that_is_no_item_is_not_split(read_text):
    transactions = read_text("items\ntea|milk\n-\n", item_sep="|", na_values="-")
    assert baskets_of(transactions) == [{"tea", "milk"}, set()]


def test_typed_baskets_side_by_side_keep_their_types(read_parquet):
    transactions = read_parquet({"first": [30, 10], "second": [10, None]}, "baskets")
    assert baskets_of(transactions) == [{10, 30}, {10}]


@pytest.mark.parametrize(
    ("names", "layout"), [(["order_id", "product"], "long"), (["tea", "milk"], "onehot")]
)
def test_typed_columns_without_rows_get_their_layout_from_their_names(read_parquet, names, layout):
    with pytest.warns(NDIWarning, match="has no rows"):
        transactions = read_parquet({name: pa.array([], pa.int64()) for name in names})
    assert f"layout={layout!r}" in repr(transactions)


def test_a_first_column_that_counts_up_gives_the_ids_of_a_table(read_text):
    rows = [f"{n},{pet},York" for n, pet in enumerate(["cat", "dog"] * 3, start=1)]
    transactions = read_text("\n".join(["nr,pet,town", *rows]), "table")
    assert transactions.items == ["pet=cat", "pet=dog", "town=York"]
    assert "'nr' (numbers the rows)" in repr(transactions)


def test_a_repeated_id_is_noticed_in_a_long_file(read_text):
    rows = [f"u{max(n, 1)},cat" for n in range(12_000)]
    with pytest.warns(NDIWarning, match="looks like an id, but some of its values repeat"):
        read_text("\n".join(["user_id,pet", *rows]), "table")


def test_numbers_with_an_unclear_comma_are_not_cut():
    prices = pd.DataFrame({"price": ["1,500", "2,500", "3,500"]})
    with pytest.warns(NDIWarning, match="whether a comma is a decimal mark"):
        assert Transactions.from_table(prices, bins=2).bins == {}


@pytest.mark.parametrize(
    "text", ["0,1\nTrue,False\nTrue,True\n", ",0,1\n0,1,0\n1,1,1\n"], ids=["words", "row index"]
)
def test_the_default_names_of_pandas_head_two_columns_of_flags(read_text, text):
    assert baskets_of(read_text(text, "onehot")) == [{"0"}, {"0", "1"}]


def test_zero_and_one_above_digits_may_be_names_or_flags(read_text):
    with pytest.raises(InvalidInputError, match="is data, or a header"):
        read_text("0,1\n1,0\n1,1\n", "onehot")


def test_a_title_as_wide_as_the_header_is_skipped(read_text):
    text = "Weekly sales report\norder product town\n7 tea York\n7 milk York\n"
    assert baskets_of(read_text(text, "long", sep=" ")) == [{"tea", "milk"}]


def test_a_header_with_a_digit_is_no_title_above_a_row_of_rare_values(read_text):
    text = "q1,q2\nfish,Bath\n" + "cat,York\n" * 3
    assert baskets_of(read_text(text, "table"))[0] == {"q1=fish", "q2=Bath"}


def test_a_short_first_basket_is_no_header_of_the_chosen_columns(read_text):
    transactions = read_text("tea\nmilk,tea,jam\ntea,jam\n", "baskets", columns=[0, 2])
    assert baskets_of(transactions) == [{"tea"}, {"milk", "jam"}, {"tea"}]


def test_an_unused_quantity_column_may_hold_anything():
    lines = pd.DataFrame({"order": [7, 7], "product": ["tea", "milk"], "qty": [[1], [-1]]})
    with warnings.catch_warnings(action="error"):
        assert len(Transactions.from_long(lines, "order", "product")) == 1


def test_uuids_identify_transactions():
    if not hasattr(pa, "uuid"):
        pytest.skip("This pyarrow has no type for UUIDs.")
    ids = pa.array([uuid.UUID(int=n).bytes for n in (7, 8, 7)], pa.uuid())
    lines = pd.DataFrame({"order": pd.arrays.ArrowExtensionArray(ids), "product": list("abc")})
    assert baskets_of(Transactions.from_long(lines, "order", "product")) == [{"a", "c"}, {"b"}]


def test_whole_numbers_find_the_ids_of_a_text_file(read_text):
    transactions = read_text("order,product\n7,tea\n8,milk\n")
    revenue = pd.Series({8: 1.0, 7: 5.0})
    assert evaluate(itemset("tea"), transactions, value=revenue)["total"].tolist() == [5.0]


def test_a_float32_among_objects_is_the_decimal_that_it_prints_as():
    table = pd.DataFrame({"dose": pd.Series([np.float32(0.7), "none", [1]], dtype=object)})
    assert evaluate(itemset("dose=0.7"), table)["count"].tolist() == [1]


def test_records_in_a_tested_arrow_column_match_no_plain_value():
    table = pa.table({"pet": [{"kind": "cat"}, {"kind": "dog"}], "town": ["York", "Bath"]})
    itemsets = pd.concat([itemset("pet=cat"), itemset("town=York")])
    assert evaluate(itemsets, table)["count"].tolist() == [0, 1]


def test_a_file_that_grows_between_two_passes_is_refused(read_parquet, tmp_path):
    transactions = read_parquet({"tea": [True] * 2, "milk": [True, False]})
    assert len(transactions) == 2
    pq.write_table(pa.table({"tea": [True] * 2, "milk": [True] * 2}), tmp_path / "data.parquet")
    with pytest.raises(InvalidInputError, match="changed between two passes"):
        frequent_itemsets(transactions, min_count=1)


def test_one_hot_partitions_pass_for_baskets():
    dd = pytest.importorskip("dask.dataframe")
    frame = dd.from_pandas(pd.DataFrame({"tea": [True, True], "milk": [False, True]}), 2)
    assert baskets_of(Transactions.from_baskets(frame)) == [{"tea"}, {"tea", "milk"}]


def test_a_partition_of_only_gaps_among_one_hot_partitions_is_refused():
    dask = pytest.importorskip("dask")
    dd = pytest.importorskip("dask.dataframe")
    flags = pd.DataFrame({"tea": pd.Series([True, None], dtype=object)})
    with dask.config.set({"dataframe.convert-string": False}):
        frame = dd.from_pandas(flags, 2)
        with pytest.raises(InvalidInputError, match="Some partitions are one-hot"):
            frequent_itemsets(frame, min_count=1)
