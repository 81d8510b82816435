"""The same cells give the same transactions in every format."""

import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import InvalidInputError, NDIWarning, Transactions, read_transactions
from tests.helpers.contents import baskets_in
from tests.helpers.strategies import examples

WORDS = ["tea", "whole milk", "jam", "007", "Käse"]
few = examples(6)


def write_xls(frame, path):
    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for row, cells in enumerate([list(frame), *frame.to_numpy(object).tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, "" if pd.isna(cell) else cell)
    book.save(str(path))


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "ods": lambda frame, path: frame.to_excel(path, index=False),
    "xls": write_xls,
    "parquet": lambda frame, path: pq.write_table(pa.table(frame), path, row_group_size=3),
    "arrow": lambda frame, path: frame.to_feather(path, chunksize=3),
    "json": lambda frame, path: frame.to_json(path, orient="records", indent=1),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
}


def check_all_formats(folder, frame, expected, ids, **options):
    for suffix, write in WRITERS.items():
        write(frame, path := folder / f"data.{suffix}")
        found = read_transactions(path, **options)
        assert [set(map(str, x)) for x in baskets_in(found)] == expected, suffix
        assert list(map(str, found.ids)) == ids, suffix


baskets = st.lists(
    st.lists(st.sampled_from(WORDS), min_size=1, unique=True), min_size=3, max_size=9
)


@few
@given(baskets, st.sampled_from(["long", "onehot", "quantities", "baskets"]), st.booleans())
def test_baskets_in_each_layout(tmp_path, any_size, baskets, layout, has_total):
    ids = [f"o{100 + i}" for i in range(len(baskets))]
    flags = pd.DataFrame([{word: int(word in x) for word in WORDS} for x in baskets])
    wide = {"onehot": flags, "quantities": 2 * flags, "long": pd.DataFrame({"product": baskets})}
    frame = wide.get(layout, pd.DataFrame([dict(enumerate(x)) for x in baskets]).add_prefix("item"))
    frame.insert(0, "order_id", ids)
    if layout == "long":
        frame = frame.explode("product", ignore_index=True).assign(price=3)
    if has_total and layout != "baskets":
        total = pd.DataFrame([{"order_id": "Total", **frame.select_dtypes("number").sum()}])
        frame = pd.concat([frame, total], ignore_index=True)
    for named in {layout, layout if layout == "quantities" else "auto"}:
        check_all_formats(tmp_path, frame, list(map(set, baskets)), ids, layout=named)


@few
@given(st.lists(st.tuples(st.sampled_from([*WORDS, None]), st.sampled_from(["1.5", "30", " "]))))
def test_a_table_with_an_id_and_numbers_stored_as_text(tmp_path, any_size, rows):
    rows = [*rows, ("tea", "1.5"), ("tea", "30"), ("jam", " ")]
    frame = pd.DataFrame(rows, columns=["likes", "paid"])
    frame.insert(0, "customerID", ids := [f"{i}-X" for i in range(len(rows))])
    cut = {"1.5": {"paid<10"}, "30": {"paid>=10"}, " ": set()}
    expected = [cut[paid] | ({f"likes={likes}"} if likes else set()) for likes, paid in rows]
    check_all_formats(tmp_path, frame, expected, ids, bins={"paid": [10]})
    for data in (frame, pa.table(frame)):
        with pytest.warns(NDIWarning, match="'customerID' looks like an id"):
            kept = Transactions.from_table(data, bins={"paid": [10]})
        assert baskets_in(kept.drop("customerID")) == expected


@pytest.mark.parametrize(
    "content",
    [
        json.dumps([["tea", "jam"], [], ["tea"]], indent=2),
        '["tea", "jam"]\n[]\n\n["tea"]\n',
        json.dumps({"n": 3, "orders": [{"items": ["tea", "jam"]}, {}, {"items": ["tea"]}]}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_holds_lists_or_records(read, content, encoding):
    assert read(content.encode(encoding), name="a.json") == [{"tea", "jam"}, set(), {"tea"}]


@pytest.mark.parametrize("content", ['[["tea"], ["ja', '{"a": ["x"], "b": ["y"]}', '[["a"], 1]'])
def test_other_json_is_refused(read, content):
    with pytest.raises(InvalidInputError, match="as JSON"):
        read(content, name="a.json")


@pytest.mark.parametrize(
    ("content", "kind"),
    [("%PDF-1.7\n", "a PDF document"), ("<html><p>Please log in</p></html>", "a web page")],
)
def test_another_format_under_the_name_of_a_csv_file_is_named(read, content, kind):
    with pytest.raises(InvalidInputError, match=f"is {kind}. Save it as CSV"):
        read(content)
