"""Miniatures of published files that are easy to misread, at any size."""

import ast
import re

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames import InvalidInputError, NDIWarning, read_transactions
from ndi_frames.reading import read_table
from tests.helpers.folders import INPUTS

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("any_size")]


def figures(name, **options):
    frame = read_transactions(INPUTS / name, **options).to_frame()
    return (*frame.shape, frame.sum().max())


def advice_in(message):
    """Return the first argument that a message spells out."""
    name, value = re.search(r"`(\w+)=([^`]+)`", str(message)).groups()
    return {name: ast.literal_eval(value)}


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "long_total.csv": (5, 4, 4),
        "long_total_word_ids.csv": (3, 3, 2),
        "long_header_again.csv": (6, 4, 5),
        "baskets_fence.txt": (5, 4, 4),
        "long_fence.csv": (5, 4, 4),
        "table_fence.csv": (5, 8, 3),
        "onehot_foreign_total.csv": (5, 3, 4),
        "records_pretty.json": (2, 3, 2),
        "weka_spellings.arff": (4, 4, 2),
        "side_note.xlsx": (4, 3, 3),
        "line_ends.xlsx": (2, 2, 2),
    }.items(),
)
def test_a_file_is_read_rightly(name, expected):
    assert figures(name) == expected


@pytest.mark.parametrize(
    ("name", "message"),
    {
        "long_total_count.csv": "total.*line 15",
        "long_rows_footer.csv": "note.*line 15",
        "spmf_sequences.txt": "SPMF",
        "spmf_utility.txt": "SPMF",
        "weka_weight.arff": "Line 5",
        "weka_cut_off.arff": "Line 6",
        "cover_sheet.xlsx": "cover.*`sheet`",
    }.items(),
)
def test_a_file_is_refused_with_its_cause(name, message):
    with pytest.raises(InvalidInputError, match=message):
        figures(name)


@pytest.mark.parametrize(
    ("name", "expected"),
    {"onehot_quantities.csv": (8, 3, 5), "id_and_joined_items.csv": (5, 4, 3)}.items(),
)
def test_the_advice_of_an_error_gives_the_right_transactions(name, expected):
    with pytest.raises(InvalidInputError) as caught:
        figures(name)
    assert figures(name, **advice_in(caught.value)) == expected


@pytest.mark.parametrize(
    ("name", "options", "before", "after"),
    [
        ("table_na.data", {}, (6, 11, 3), (6, 9, 3)),
        ("table_question.data", {"layout": "table"}, (6, 11, 3), (6, 8, 3)),
        ("sparse.arff", {}, (4, 6, 3), (4, 3, 3)),
        ("returns.csv", {"transaction": "InvoiceNo", "item": "Description"}, (3, 3, 3), (2, 3, 2)),
    ],
)
def test_the_advice_of_a_warning_gives_the_right_transactions(name, options, before, after):
    with pytest.warns(NDIWarning) as caught:
        assert figures(name, **options) == before
    assert figures(name, **options, **advice_in(caught[0].message)) == after


def test_named_arguments_settle_the_rest():
    assert figures("cover_sheet.xlsx", sheet="Orders") == (5, 4, 4)
    assert figures("side_note.xlsx", columns=["tea", "milk", "jam"]) == (4, 3, 3)
    options = {"layout": "table", "header": True, "bins": {"price": [1000]}}
    prices = read_transactions(INPUTS / "german_thousands.csv", **options).to_frame()
    assert prices["price>=1000"].tolist() == [False, True, False, True, False]
    with pytest.warns(NDIWarning, match="2 cells.*formulas"):
        figures("unsaved_formulas.xlsx")


TWO = [{"tea", "jam"}, {"tea"}]


@pytest.mark.parametrize(
    ("content", "given", "advised", "expected"),
    [
        ("a,b\n1,tea\n1,jam\n2,tea\n", {}, {"layout": "long"}, TWO),
        ("a,b,c\n1,tea,x\n1,jam,x\n2,tea,y\n", {"transaction": "a"}, {"item": "b"}, TWO),
        (
            "a,b,c\n1,tea,x\n1,jam,x\n2,tea,y\n",
            {"layout": "long"},
            {"transaction": 0, "item": 1},
            TWO,
        ),
        ("a;b,c\nd;e,f\n", {"layout": "baskets"}, {"sep": ";"}, [{"a", "b,c"}, {"d", "e,f"}]),
        ("x,y\na,b\nc,d\n", {"layout": "long"}, {"header": True}, [{"b"}, {"d"}]),
        ("шлиц\nшлиц\n".encode("cp1251"), {}, {"encoding": "cp1251"}, [{"шлиц"}] * 2),
        ("tea,jam\n1,1\n1,-\n", {"layout": "onehot"}, {"na_values": ["-"]}, TWO),
        ("tea,jam,x\n1,1,0\n1,0,z\n", {"layout": "onehot"}, {"columns": ["tea", "jam"]}, TWO),
        (
            "a,b,c\nx,1,0\ny,1,1\nx,0,0\n",
            {},
            {"layout": "table", "columns": "a"},
            [{"a=x"}, {"a=y"}, {"a=x"}],
        ),
        ("n,tea,jam\n2,1,1\n2,1,0\n", {"layout": "onehot"}, {"transaction": "n"}, TWO),
        ("id,tea,jam,x\n7,1,1,0\n7,1,0,0\n", {}, {"layout": "onehot"}, TWO),
        ("a,b\nx|y,tea|jam\nz|y,tea\n", {"item_sep": "|"}, {"item": "b"}, TWO),
    ],
)
def test_an_argument_that_an_error_names_settles_it(read, content, given, advised, expected):
    with pytest.raises(InvalidInputError) as caught:
        read(content, **given)
    assert all(f"`{name}" in str(caught.value) for name in advised)
    assert read(content, **given | advised) == expected


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("tea,jam,egg", ["1,0,1", "0,1,1", "1,1,0"]),
        ("colour,size,region", ["red,small,north", "blue,large,south", "red,large,north"]),
    ],
)
def test_exports_that_were_joined_have_one_header(read, header, rows):
    part = "\n".join([header, *rows, *rows, ""])
    assert read(part * 2) == read(part) * 2


def test_a_product_may_have_the_name_of_its_column(read):
    assert read("order_id,product\n1,tea\n1,product\n2,tea\n") == [{"tea", "product"}, {"tea"}]


def test_na_values_in_a_raw_table_match_numbers_and_their_text(tmp_path):
    pq.write_table(pa.table({"age": [-1, 30], "plan": ["gold", "-1"]}), tmp_path / "rows.parquet")
    for missing in (-1, "-1"):
        table = read_table(tmp_path / "rows.parquet", na_values=[missing])
        assert table.isna().to_dict("list") == {"age": [True, False], "plan": [False, True]}
