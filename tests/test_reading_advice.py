"""Baskets as text, and advice that is tested by following it."""

import glob
import re

import dask.dataframe as dd
import fsspec
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest

from ndi_frames import InvalidInputError, NDIWarning, Transactions, ndi, read_transactions
from ndi_frames.sources.opening import reusable_input
from tests.helpers.contents import advised_arguments, baskets_in

pytestmark = pytest.mark.filterwarnings("error")
EXPECTED = [{"tea", "whole milk"}, {"tea"}, set()]


def follow(call, about, **names):
    """Run the piece of code in an error's message that mentions ``about``."""
    with pytest.raises(InvalidInputError) as caught:
        call()
    [code] = [x for x in re.findall("`([^`]+)`", str(caught.value)) if about in x]
    return baskets_in(reusable_input(eval(code, {"Transactions": Transactions, **names})))


@pytest.mark.parametrize(
    "texts",
    [
        ["['tea', 'whole milk']", "['tea']", "[]"],
        ['["tea","whole\\u0020milk"]', '["tea", null]', None],
        ["['tea' 'whole milk']", "('tea',)", "set()"],
        ["tea, whole milk", " tea,", ""],
        ["tea|whole milk", "tea", None],
    ],
)
def test_a_column_of_text_baskets(texts):
    df = pd.DataFrame({"bought": texts})
    assert follow(lambda: ndi(df), "from_baskets", df=df) == EXPECTED


@pytest.mark.parametrize(
    "form",
    [
        list,
        pd.Series,
        pa.array,
        pl.Series,
        lambda x: pl.DataFrame({"a": x}),
        lambda x: dd.from_pandas(pd.Series(x), 2),
    ],
)
def test_text_is_split_in_every_form(form):
    baskets = form(["tea; whole milk", "tea;-", None])
    assert baskets_in(Transactions.from_baskets(baskets, sep=";", na_values=["-"])) == EXPECTED


def test_text_without_a_separator_is_told_the_right_one():
    baskets = ["tea; whole milk", "tea", ""]
    assert follow(lambda: Transactions.from_baskets(baskets), "sep", baskets=baskets) == EXPECTED


def test_parquet_cells_are_split_too(tmp_path):
    cells = {"who": [1, 1, 2], "a": ["tea|whole milk", "tea", None], "b": ["[7]", "[8, 9]", "[]"]}
    pd.DataFrame(cells).to_parquet(path := tmp_path / "cells.parquet")
    assert baskets_in(read_transactions(path, item="a", item_sep="|")) == EXPECTED
    assert baskets_in(read_transactions(path, transaction="who", item="b")) == [{7, 8, 9}, set()]


def test_order_lines_and_tables_with_numbers():
    df = pd.DataFrame({"order": [7, 7, 8], "age": [30, 41, 30]})
    names = {"df": df, "transaction": "order", "item": "age"}
    assert follow(lambda: ndi(df), "from_long", **names) == [{30, 41}, {30}]
    assert follow(lambda: ndi(df), "from_table", **names)[0] == {"order=7", "age=30"}


@pytest.mark.parametrize(
    "dtype", [float, object, "boolean", "Int8", "bool[pyarrow]", "Sparse[float]"]
)
def test_missing_flags(dtype):
    df = pd.DataFrame({"tea": [True, True, False], "whole milk": [True, np.nan, np.nan]}).astype(
        dtype
    )
    assert follow(lambda: ndi(df), "df", df=df) == EXPECTED


@pytest.mark.parametrize("word", ["nan", "NA", "None", ""])
def test_padding_gives_a_warning_whose_advice_removes_it(word):
    rows = [["tea", "whole milk"], ["tea", word], [word, word]]
    with pytest.warns(NDIWarning, match=re.escape(f"`na_values=[{word!r}]`")):
        assert word in Transactions.from_baskets(rows).items
    assert baskets_in(Transactions.from_baskets(rows, na_values=[word])) == EXPECTED
    assert word in Transactions.from_baskets(rows[:2]).items


def read_as_advised(path, about, **options):
    """Follow each error's or warning's sentence that mentions ``about``, until there is none."""
    for _ in range(4):
        try:
            return baskets_in(read_transactions(path, **options))
        except (InvalidInputError, NDIWarning) as advice:
            options |= advised_arguments(advice, about)
    pytest.fail(f"The advice goes round in circles: {options}")


@pytest.fixture
def file_with(tmp_path):
    def write(text):
        (tmp_path / "data.csv").write_text(text)
        return tmp_path / "data.csv"

    return write


def test_advice_on_gaps_keeps_the_words_that_were_named(file_with):
    path = file_with("tea,whole milk\n1,1\n1,?\n0,-\n")
    assert read_as_advised(path, "na_values", layout="onehot") == EXPECTED


@pytest.mark.parametrize("no", ["", "0"])
def test_a_tick_is_not_taken_for_a_gap(file_with, no):
    path = file_with(f"id,tea,jam\na,x,x\nb,x,{no}\nc,,{no}\n")
    with pytest.raises(InvalidInputError) as caught:
        read_transactions(path, "onehot")
    assert "na_values=['x']" not in str(caught.value)
    found = read_transactions(path, **advised_arguments(caught.value, "header"))
    assert baskets_in(found) == [{"tea=x", "jam=x"}, {"tea=x"}, set()]


@pytest.mark.parametrize("gap", ["?", "unknown"])
def test_a_gap_in_the_first_row_makes_no_header(file_with, gap):
    path = file_with(f"1,0,{gap}\n0,1,1\n1,{gap},0\n")
    assert read_as_advised(path, "na_values") == [{0}, {1, 2}, {0}]


@pytest.mark.parametrize("gap", ["?", "NA"])
def test_a_gap_makes_no_id_of_an_item(file_with, gap):
    path = file_with(f"tea,ticket,jam\n1,1,0\n{gap},{gap},1\n1,1,0\n0,0,1\n")
    assert read_as_advised(path, "na_values") == [{"tea", "ticket"}, {"jam"}] * 2


def test_a_named_gap_makes_no_id_of_an_item(read):
    text = "tea,ticket\n1,1\n1,unknown\n"
    assert read(text, "onehot", na_values="unknown") == [{"tea", "ticket"}, {"tea"}]


def test_a_row_of_only_gaps_is_not_skipped_silently(file_with):
    path = file_with("tea,jam\n1,0\n,\n1,\n")
    with pytest.raises(NDIWarning, match="only separators"):
        read_transactions(path, "onehot", na_values=[""])
    assert len(read_transactions(file_with("tea,jam\n1,0\n0,0\n1,0\n"), "onehot")) == 3


@pytest.mark.parametrize("given", [{}, {"na_values": ["?"]}])
def test_flags_with_so_many_gaps_that_they_pass_for_a_table(file_with, given):
    path = file_with("tea,jam,rye\n1,?,?\n?,1,0\n1,?,?\n?,?,1\n")
    assert read_as_advised(path, "na_values", **given) == [{"tea"}, {"jam"}, {"tea"}, {"rye"}]
    assert "rye=0" in read_transactions(path, "table", na_values="?").items


@pytest.mark.parametrize("name", ["orders", "orders/part.parquet"])
def test_a_uri_that_only_fsspec_knows(name):
    cells = {"tea": [True, True, False], "whole milk": [True, False, False]}
    pd.DataFrame(cells).to_parquet("memory://advice/orders/part.parquet")
    uri = f"memory://advice/{name}"
    with pytest.raises(InvalidInputError) as caught:
        read_transactions(uri)
    opening, data = re.findall("`([^`]+)`", str(caught.value))
    names = {"fsspec": fsspec, "pyarrow": pa, "uri": uri}
    exec(opening, names)
    assert ndi(eval(data, names), 0.5)["support"].max() == 2 / 3
    names["fs"].rm("/advice", recursive=True)


def test_a_uri_that_pyarrow_knows_and_a_pattern(tmp_path):
    pd.DataFrame({"tea": [True, True, False]}).to_parquet(path := tmp_path / "a.parquet")
    names = {"pyarrow": pa, "glob": glob, "uri": path.as_uri(), "pattern": f"{tmp_path}/*.parquet"}
    for kind in ("uri", "pattern"):
        with pytest.raises(InvalidInputError) as caught:
            read_transactions(names[kind])
        [code] = [x for x in re.findall("`([^`]+)`", str(caught.value)) if kind in x]
        assert ndi(eval(code, names), 0.5)["support"].max() == 2 / 3


@pytest.mark.parametrize(
    ("text", "options", "about", "expected"),
    [
        ("a,b\n2,1\n0,3\n", {"layout": "onehot"}, "layout='quantities'", [{"a", "b"}, {"b"}]),
        ("a,b\n1,\n0,1\n", {}, "na_values", [{"a"}, {"b"}]),
        ("a,b\n2,NA\n0,1\n", {"layout": "quantities"}, "na_values", [{"a"}, {"b"}]),
        ("a,no\n1,7\n0,8\n", {"layout": "onehot"}, "transaction", [{"a"}, set()]),
        ("pet\ncat\n?\n", {"layout": "table", "header": True}, "na_values", [{"pet=cat"}, set()]),
        ("order,item,qty\n1,a,1\n1,b,-1\n", {}, "quantity", [{"a"}]),
        ("order,item\n1,a|b\n2,a|c\n", {}, "item_sep", [{"a", "b"}, {"a", "c"}]),
        ("id,a,b\nx,1,0\nx,0,1\ny,1,1\n", {}, "layout='onehot'", [{"a"}, {"b"}, {"a", "b"}]),
    ],
)
def test_advice_that_is_an_argument(file_with, text, options, about, expected):
    assert read_as_advised(file_with(text), about, **options) == expected


@pytest.mark.parametrize("gap", [None, np.nan])
def test_gaps_among_typed_flags(tmp_path, gap):
    cells = {"tea": [1.0, 1.0, 0.0], "whole milk": [1.0, gap, 0.0]}
    pq.write_table(pa.table(cells), path := tmp_path / "flags.parquet")
    assert read_as_advised(path, "na_values") == EXPECTED


@pytest.mark.parametrize("cells", [("F", "M"), ("no", "si")])
def test_the_only_answer_beside_false_is_not_taken_for_a_gap(file_with, cells):
    path = file_with("tea,who\n1,{}\n0,{}\n".format(*cells))
    with pytest.raises(InvalidInputError, match="write 1 in its place") as caught:
        read_transactions(path, "onehot")
    assert "na_values=" not in str(caught.value)
    assert read_as_advised(path, "layout='table'", layout="onehot", header=True) == [
        {"tea=1", f"who={cells[0]}"},
        {"tea=0", f"who={cells[1]}"},
    ]


#: A file, its arguments, and what each argument that its error offers makes of it.
CHOICES = {
    "layout": (
        "a,x\nb,x\na,y\n",
        {"header": False},
        {
            "layout='baskets'": [{"a", "x"}, {"b", "x"}, {"a", "y"}],
            "layout='long'": [{"x", "y"}, {"x"}],
            "layout='table'": [{"0=a", "1=x"}, {"0=b", "1=x"}, {"0=a", "1=y"}],
        },
    ),
    "header": (
        "pet,home\ncat,flat\n",
        {"layout": "table"},
        {
            "header=True": [{"pet=cat", "home=flat"}],
            "header=False": [{"0=pet", "1=home"}, {"0=cat", "1=flat"}],
        },
    ),
    "sep": (
        "green tea\nwhole milk\n",
        {"layout": "baskets"},
        {
            "sep=' '": [{"green", "tea"}, {"whole", "milk"}],
            "sep=','": [{"green tea"}, {"whole milk"}],
        },
    ),
    "a long row": (
        "a,x\nb,y,z\nc,x\n",
        {"layout": "table", "header": True},
        {"layout='baskets'": [{"b", "y", "z"}, {"c", "x"}]},
    ),
    "two columns to split": (
        "a|b,x|y\na,x\n",
        {"item_sep": "|", "sep": ",", "header": False},
        {"layout='baskets'": [{"a", "b", "x", "y"}, {"a", "x"}]},
    ),
}


@pytest.mark.parametrize(("text", "options", "choices"), CHOICES.values(), ids=CHOICES)
def test_each_choice_that_an_error_offers(file_with, text, options, choices):
    path = file_with(text)
    with pytest.raises(InvalidInputError) as caught:
        read_transactions(path, **options)
    for argument, expected in choices.items():
        assert f"`{argument}`" in str(caught.value)
        advised = options | advised_arguments(f"`{argument}`", argument)
        assert baskets_in(read_transactions(path, **advised)) == expected


@pytest.mark.parametrize(
    ("encoding", "items"),
    [
        ("cp1251", ["хлеб", "молоко"]),
        ("gbk", ["绿茶叶", "鲜牛奶"]),
        ("cp932", ["りんごジュース", "ぎゅうにゅう"]),
        ("cp949", ["녹차잎", "바나나우유"]),
    ],
)
def test_each_encoding_that_an_error_offers(tmp_path, encoding, items):
    path = tmp_path / "data.csv"
    path.write_text(f"{items[0]},{items[1]}\n{items[0]}\n", encoding)
    with pytest.raises(InvalidInputError, match=encoding):
        read_transactions(path, "baskets")
    found = read_transactions(path, "baskets", encoding=encoding)
    assert baskets_in(found) == [set(items), {items[0]}]


def test_a_sheet_that_an_error_offers(tmp_path):
    path = tmp_path / "book.xlsx"
    pd.DataFrame({"tea": [1, 0], "jam": [1, 1]}).to_excel(path, sheet_name="May", index=False)
    with pytest.raises(InvalidInputError, match="`sheet`, out of 'May'"):
        read_transactions(path, sheet="June")
    assert baskets_in(read_transactions(path, sheet="May")) == [{"tea", "jam"}, {"jam"}]
