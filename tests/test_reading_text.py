import gzip

import pytest

from benchmarks import data
from ndi_frames import InvalidInputError, NDIWarning, derive_all, ndi, read_transactions
from ndi_frames.sources.readers.decoding import MAX_LINE
from tests.helpers import public_data
from tests.helpers.sample_files import (
    ANSWERS,
    BASKETS,
    EXPECTED,
    ITEMS,
    QUESTIONS,
    ROWS,
    SAVED,
    text,
)


@pytest.mark.slow
@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", ROWS)
@pytest.mark.parametrize("given", [True, False], ids=["named", "auto"])
def test_every_way_of_saving_gives_the_same_transactions(read, layout, saved, given):
    assert read(SAVED[saved](ROWS[layout]), layout if given else "auto") == EXPECTED[layout]


@pytest.mark.parametrize("title", ["Export", "Sales, March 2024", "Report,,,\nShop 12,,,"])
@pytest.mark.parametrize("layout", ["long", "onehot", "table"])
def test_a_title_above_the_header_is_skipped(read, layout, title):
    for header in (None, True):
        assert read(f"{title}\n" + text(ROWS[layout]), layout, header=header) == EXPECTED[layout]


@pytest.mark.parametrize("heading", ["items", "0,1,2,3,4", "Item 1,Item 2,Item 3,Item 4,Item 5"])
def test_a_header_above_baskets_is_skipped(read, heading):
    assert read(f"{heading}\n" + text(BASKETS), "baskets") == EXPECTED["baskets"]
    assert read(f"Export\n{heading}\n" + text(BASKETS), "baskets") == EXPECTED["baskets"]


@pytest.mark.parametrize(
    "flags", [("TRUE", "false"), ("yes", "No"), ("1.0", "0.0"), ("1", ""), ("1.00e+00", "0.00e+00")]
)
def test_flags_may_be_spelled_in_many_ways(read, flags):
    rows = [ITEMS, *([flags[x not in basket] for x in ITEMS] for basket in BASKETS)]
    assert read(text(rows)) == EXPECTED["onehot"]


@pytest.mark.parametrize("name", ["", "Unnamed: 0", "id", "TransactionID", "Beleg"])
@pytest.mark.parametrize("ids", ["{}", "T{}"])
def test_an_id_beside_one_hot_columns_is_no_item(read, name, ids):
    heading, *rows = ROWS["onehot"]
    rows = [[name, *heading], *([ids.format(i), *row] for i, row in enumerate(rows))]
    assert read(text(rows)) == EXPECTED["onehot"]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1 2 3 \n2  3\n", {}, [{"1", "2", "3"}, {"2", "3"}]),
        ("1 2 3\n1 4 5\n", {}, [{"1", "2", "3"}, {"1", "4", "5"}]),
        ("a,b,a\nb\n", {"layout": "baskets"}, [{"a", "b"}, {"b"}]),
        ("tea\nmilk\n", {}, [{"tea"}, {"milk"}]),
        ("a,b\nc,d\n", {"layout": "baskets"}, [{"a", "b"}, {"c", "d"}]),
        (
            "milk 1,5%;tea\ntea;milk 1,5%;jam\ntea;jam\n",
            {},
            [{"milk 1,5%", "tea"}, {"milk 1,5%", "tea", "jam"}, {"tea", "jam"}],
        ),
        ("7,a,b\n8,b\n", {"layout": "baskets", "transaction": 0}, [{"a", "b"}, {"b"}]),
        ("1,a\n1,b\n2,a\n", {"layout": "long"}, [{"a", "b"}, {"a"}]),
        ("Beleg;Ware\n1;a\n1;b\n", {"layout": "long"}, [{"a", "b"}]),
        ("n,P,O\n1,a,x\n2,b,x\n", {"transaction": "o", "item": " p"}, [{"a", "b"}]),
        ("x,a\nx,b\n", {"transaction": 0, "item": 1}, [{"a", "b"}]),
        (",a,b\n0,1,0\n1,1,1\n", {}, [{"a"}, {"a", "b"}]),
        ('"a","b"\n"1",TRUE,FALSE\n"2",TRUE,TRUE\n', {}, [{"a"}, {"a", "b"}]),
        ("1,0,1\n0,1,1\n", {}, [{0, 2}, {1, 2}]),
        ("0,1,2\n1,0,1\n", {"layout": "onehot"}, [{"0", "2"}]),
        ("a,b,c\n1,0,7\n", {"layout": "onehot", "columns": ["A", 1]}, [{"a"}]),
        ("id,pet\n1,cat\n2,cat\n", {"layout": "table"}, [{"pet=cat"}, {"pet=cat"}]),
        ("y,n\ny,?\nn,n\n", {"layout": "table"}, [{"0=y", "1=n"}, {"0=y", "1=?"}, {"0=n", "1=n"}]),
        ("a,b\n", {"layout": "onehot"}, []),
        ("items\n['a b']\n\"['c', 'a b']\"\n['c']\n", {}, [{"a b"}, {"c", "a b"}, {"c"}]),
        ("0,1,2\na,0,0\nb,a,0\nb,0,0\n", {"layout": "baskets"}, [{"a"}, {"a", "b"}, {"b"}]),
        ('tea\n"eggs, large"\nmilk\n', {}, [{"tea"}, {"eggs, large"}, {"milk"}]),
        ('tea\n"jam,tea"\nrye bread\n', {}, [{"tea"}, {"jam", "tea"}, {"rye bread"}]),
        ('"order,item"\n"1,""a, b"""\n"1,c"\n', {}, [{"a, b", "c"}]),
        ("7,a,b\n9,b\n8,b,c,a\n", {"transaction": 0}, [{"a", "b"}, {"b"}, {"a", "b", "c"}]),
        ("1 2\n2 3 4\n3 4\n", {}, [{"1", "2"}, {"2", "3", "4"}, {"3", "4"}]),
        ("1, 7\n2, 1, 7\n3, 2\n4, 7\n5, 1\n", {}, [{"7"}, {"1", "7"}, {"2"}, {"7"}, {"1"}]),
        (
            "1 1 1 7\n2 2 2 1 7\n3 3 1 2\n4 4 1 7\n5 5 1 1\n",
            {},
            [{"7"}, {"1", "7"}, {"2"}, {"7"}, {"1"}],
        ),
        ("T10,a\nT20,b,a\nT30,b\nT40,a\nT50,b\n", {}, [{"a"}, {"a", "b"}, {"b"}, {"a"}, {"b"}]),
        ("n,x,y\n2,a,b\n1,b,\n", {"layout": "baskets"}, [{"a", "b"}, {"b"}]),
        ("1,a\n2,b\n", {"layout": "baskets", "columns": [0, 1]}, [{"1", "a"}, {"2", "b"}]),
        ("a,NA\nb,a\n", {"layout": "baskets"}, [{"a", "NA"}, {"a", "b"}]),
        ("a,NA\nb,a\n", {"layout": "baskets", "na_values": "NA"}, [{"a"}, {"a", "b"}]),
        ("order,item\n1,a\n2,0\n", {"na_values": [0]}, [{"a"}, set()]),
        ("a,b\n1,0\n?,1\n", {"layout": "onehot", "na_values": "?"}, [{"a"}, {"b"}]),
        (
            "pet\ncat\n?\ncat\n",
            {"layout": "table", "columns": "pet", "na_values": "?"},
            [{"pet=cat"}, set(), {"pet=cat"}],
        ),
        ("id,a,b\n1,1,0\n2,1,1\nTotal,2,1\n", {}, [{"a"}, {"a", "b"}]),
        ('who,bought\nann,"[1, 2]"\nann,[]\nbob,[2]\n', {}, [{"1", "2"}, set(), {"2"}]),
        ('order,bought\n1,"[""a""]"\n1,"[""b, c""]"\n', {"item": "bought"}, [{"a", "b, c"}]),
        ("order,item\n1,[2019]\n1,a\n1,b\n", {}, [{"[2019]", "a", "b"}]),
        ("tags\na b|c\nc\n", {"item": "tags", "item_sep": "|"}, [{"a b", "c"}, {"c"}]),
        ('id,items\n1,"a, b"\n2,b\n', {"item_sep": ","}, [{"a", "b"}, {"b"}]),
        ("id;items\n1;a,b\n2;b,c\n", {"item": 1, "item_sep": ","}, [{"a", "b"}, {"b", "c"}]),
        (
            "Größe,Œuf,“é”\n5 €,Œuf\n".encode("cp1252"),
            {"layout": "baskets"},
            [{"Größe", "Œuf", "“é”"}, {"5 €", "Œuf"}],
        ),
        ("x,y\n1,0\n0,1\n", {}, [{"x"}, {"y"}]),
        (",0,1\n0,a,b\n1,a,\n", {"layout": "baskets"}, [{"a", "b"}, {"a"}]),
        ('a,tea "Earl"\nb c,a\n', {"layout": "baskets"}, [{"a", 'tea "Earl"'}, {"a", "b c"}]),
        ("who,what\nx,c\ny,a\ny,b\nz,a\nz,b\n", {"layout": "long"}, [{"c"}, *[{"a", "b"}] * 2]),
        ("Report,2024\nBeleg,Ware\n1,a\n1,b\n2,a\n2,b\n", {"layout": "long"}, [{"a", "b"}] * 2),
        (
            ",pet\nann,fish\nbob,cat\ncy,cat\n",
            {"layout": "table"},
            [{"pet=fish"}, {"pet=cat"}, {"pet=cat"}],
        ),
        ("zone,2021\nN,1\nN,2\n", {"layout": "table"}, [{"zone=N", f"2021={x}"} for x in "12"]),
        ("zone,2021\nN,1\n", {"layout": "table", "header": True, "columns": 2021}, [{"2021=1"}]),
        ("Bill,Item,Price\n1,a,3\n1,b,4\n", {}, [{"a", "b"}]),
        ("Report,2024\nwho,what\nx,a\nx,b\n", {"layout": "long", "header": True}, [{"a", "b"}]),
        ("user_id,item\n1,a\n1,b\n", {}, [{"a", "b"}]),
        ("я,b\n".encode("cp1251"), {"layout": "baskets", "encoding": "cp1251"}, [{"я", "b"}]),
    ],
)
def test_small_files_are_read_as_meant(read, content, options, expected):
    assert read(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("x,a\nx,b\ny,a\n", {}, "`layout`"),
        ("a,b,c\n1,1,0\n0,n/a,0\n1,0,0\n", {}, "`layout`"),
        ("a,b;c\nb,c;a\n", {"layout": "baskets"}, "`sep=';'` or `sep=','`"),
        ("whole milk\nrye bread\n", {}, "`sep"),
        ("Einkauf\n" + text(BASKETS), {"layout": "baskets"}, "`header=True`"),
        ("pet,car\ncat,no\n", {"layout": "table"}, "`header=True`"),
        ("order,item\n1,a\n,b\n", {}, "id is empty on line 3"),
        ("order,item\n1,a\nTotal\n", {"layout": "long"}, "total.*line 3"),
        ("order,item\n1,a\n2,eggs, large\n", {}, "3 cells on line 3"),
        ("order,item\n1,a\n", {"item": "sku"}, "no column 'sku'"),
        ("a,b\n1,0\n0,2\n", {"layout": "onehot"}, "'2' in column 'b' on line 3"),
        ("a,b\n0,0\n1,1\n2,1\n", {"layout": "onehot"}, "'2' in column 'a'"),
        ("a,b\n1,0\n0,\n", {"layout": "onehot"}, "'' in column 'b' on line 3"),
        ("a,b\n1,2\n1,0\n0,1\n", {"layout": "onehot"}, "'2' in column 'b' on line 2"),
        (",a,b\n0,1,2\n1,1,0\n", {"layout": "onehot"}, "'2' in column 'b' on line 2"),
        ("a,b\nmaybe,0\n1,1\n", {"layout": "onehot"}, "'maybe' in column 'a'"),
        ("Beleg,Item,CustomerID\n1,a,7\n2,a,7\n", {}, "`transaction`"),
        ("Our sales,May\nwho,what\ny,a\ny,b\nz,a\nz,b\n", {"layout": "long"}, "`transaction`"),
        ("a", {"sep": [","]}, "`sep`"),
        ("a,a\n1,0\n", {}, "Duplicate"),
        ("7,a,b\n8,c,d\n", {"transaction": 0}, "`item`.*`layout='baskets'`"),
        ("a,b,n\nx,y,1\nx,z,1\nTotal,,7\n", {"layout": "table"}, "total.*line 4"),
        ('id,items\n1,"[\'a\']"\n2,"[\'b\']"\n3,"[\'a"\n', {}, "not a whole one"),
        ("order_id,a,b\n5,1,0\n5,0,1\n", {}, "ids repeat"),
        ("a", {"item_sep": ""}, "`item_sep`"),
        ("a", {"sheet": 0}, "`sheet`"),
        ('a,b\nc,"d\ne,f\n', {"layout": "baskets"}, "quote on line 2"),
        ("\n\n", {}, "empty"),
        ("", {"item_sep": "|"}, "empty"),
        (gzip.compress(text(BASKETS).encode(), mtime=0)[:-20], {}, "truncated"),
        (b"PK\x03\x04...", {}, "Excel"),
        (bytes(range(256)), {}, "not text"),
        ("é,è,à\n".encode() + b"\xff", {}, "`encoding`"),
        ("пиццы,щи\nпиццы\n".encode("cp1251"), {}, "`encoding`"),
        ("牛奶,面包\n面包\n".encode("gbk"), {}, "`encoding`"),
        (b"caf\xe9", {"encoding": "utf-8"}, "`encoding`"),
        ("a", {"encoding": "klingon"}, "`encoding"),
        ("a", {"sep": "::"}, "`sep`"),
        ("a", {"layout": "wide"}, "`layout`"),
        ("a", {"header": 0}, "`header`"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_errors_name_the_cause_or_the_argument(read, content, options, message):
    with pytest.raises(InvalidInputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("form", ["({}, 9]", "[{}, 9)", "[{}, 9]", "({}, 9)", "({})"])
def test_intervals_and_codes_in_a_table_are_no_lists(read, form):
    cells = [form.format(number % 3) for number in range(len(ANSWERS))]
    rows = [[*QUESTIONS, "age"], *([*row, x] for row, x in zip(ANSWERS, cells, strict=True))]
    assert read(text(rows)) == [
        {*row, f"age={x}"} for row, x in zip(EXPECTED["table"], cells, strict=True)
    ]


@pytest.mark.slow
def test_lines_and_cells_have_limits(read):
    assert len(read(",".join(map(str, range(1000, 100_000))), "baskets")[0]) == 99_000
    with pytest.raises(InvalidInputError, match="limit of 131,072"):
        read("a," + "b" * 200_000)
    with pytest.raises(InvalidInputError, match=r"Line 1 .* limit"):
        read(gzip.compress(b"a," * MAX_LINE, mtime=0))


def test_items_that_differ_by_case_stay_apart_with_one_warning(read):
    with pytest.warns(UserWarning, match="'Milk', 'milk'") as caught:
        assert read("milk,tea\nMilk,Tea,tea\n") == [{"milk", "tea"}, {"Milk", "Tea", "tea"}]
    assert [(x.category, x.filename) for x in caught] == [(NDIWarning, read.__code__.co_filename)]


@pytest.mark.parametrize("other", ["cafe\u0301 noir", "café\xa0noir"])
def test_items_that_only_look_alike_stay_apart_with_a_warning(read, other):
    with pytest.warns(UserWarning, match="Unicode form"):
        assert read(f"café noir,{other}\n", "baskets") == [{"café noir", other}]


def test_skipping_the_empty_rows_of_a_tick_sheet_gives_a_warning(read):
    with pytest.warns(UserWarning, match="2 lines .* only separators"):
        assert read("a,b\n1,\n,\n\n1,1\n,\n", "onehot") == [{"a"}, {"a", "b"}]


def test_a_basket_in_each_cell_gives_a_warning(read):
    content = 'id,items\n1,"a,b"\n2,"b,c"\n'
    with pytest.warns(UserWarning, match=r"whole baskets.*`item_sep=','`"):
        assert read(content, "baskets") == [{"a,b"}, {"b,c"}]
    assert read(content, "baskets", item_sep=",") == [{"a", "b"}, {"b", "c"}]


@public_data.each("raw")
def test_published_files_give_the_published_answers(case):
    transactions = read_transactions(data.folder() / "raw" / case["file"], case["layout"])
    assert (len(transactions), len(transactions.items)) == (case["transactions"], case["items"])
    summary = ndi(transactions, case["min_support"])
    result = derive_all(summary)
    assert (len(summary), len(result)) == (case["ndi"], case["frequent"])
    assert round(result["support"].sum() * len(transactions)) == case["count_sum"]


@public_data.needed
@pytest.mark.parametrize("name", ["chess", "mushroom", "votes", "groceries", "bms1", "census"])
def test_fimi_files_need_no_arguments(name):
    transactions = read_transactions(data.folder() / f"{name}.dat.gz")
    matrix, labels = public_data.matrix(name)
    assert len(transactions) == matrix.shape[0]
    assert transactions.items == sorted(map(str, labels))
