import csv
import datetime as dt
import json
import subprocess
import sys
import time
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from mlxtend.frequent_patterns import apriori, association_rules
from pandas.testing import assert_frame_equal, assert_series_equal

from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    ItemsetIndex,
    Recommender,
    TooManyItemsetsError,
    Transactions,
    derive_all,
    derive_to_parquet,
    evaluate,
    ndi,
    read_itemsets,
    read_rules,
    readable,
    top_rules,
    write_itemsets,
    write_rules,
)
from ndi_frames.cli import main
from tests.helpers.folders import FIXTURES
from tests.helpers.processes import run_python

EARLIER = {"x.parquet": b"PAR1\x15earlier", "x.csv": b"earlier"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.parquet"


def types_in(frame):
    return {type(item) for itemset in frame["itemsets"] for item in itemset}


def assert_same_result(loaded, saved):
    """Compare the labels' types too, since 1, 1.0 and True are equal."""
    assert_frame_equal(loaded, saved)
    assert loaded.attrs == saved.attrs
    for name in {"itemsets", "antecedents", "consequents"} & set(saved):
        for found, expected in zip(loaded[name], saved[name], strict=True):
            assert {(x, type(x)) for x in found} == {(x, type(x)) for x in expected}


LABELS = {
    "text": ["é", "007", "", "=1+1"],
    "ints": [9, -1, 2**40, 0],
    "floats": [0.1, 2.0, -3.5, 1e300],
    "timestamps": pd.date_range("2024-01-01", periods=4),
    "zoned": pd.date_range("2024-03-30", periods=4, tz="Europe/Brussels"),
    "dates": [dt.date(2024, 1, day) for day in (4, 3, 2, 1)],
    "bytes": [b"a", b"\xff", b"c", b""],
    "decimals": [Decimal(x) for x in ("1.5", "2.25", "3", "4")],
}


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("backend", [None, "pyarrow"])
@pytest.mark.parametrize("use_colnames", [True, False])
def test_an_equal_frame_comes_back(paper, path, kind, backend, use_colnames):
    df = paper.set_axis(LABELS[kind], axis=1)
    summary = ndi(df, 0.1, use_colnames, bounds=True, dtype_backend=backend)
    write_itemsets(summary, path)
    loaded = read_itemsets(path, backend)
    assert_frame_equal(loaded, summary)
    assert (loaded.attrs, types_in(loaded)) == (summary.attrs, types_in(summary))

    expected = derive_all(summary, dtype_backend=backend)
    assert derive_to_parquet(loaded, path) == 15
    loaded = read_itemsets(path, backend)
    assert_frame_equal(loaded, expected)
    assert (loaded.attrs, types_in(loaded)) == (expected.attrs, types_in(expected))


@pytest.fixture
def lines():
    """A shop's export: integer products, and a store as text."""
    orders = [([101, 102], "Leeds"), ([103, 104], "York"), ([101, 104], "York")] * 20
    rows = [(order, x, store) for order, (basket, store) in enumerate(orders) for x in basket]
    return pd.DataFrame(rows, columns=["order", "product", "store"])


@pytest.fixture
def shop(lines):
    return Transactions.from_long(lines, "order", "product", attributes="store")


@pytest.mark.parametrize(
    "labels",
    [
        [7, "store=Leeds", "007", -1],
        [True, 2, 3.0, "3"],
        [2**70, float("inf"), b"\xff", "a"],
        [Decimal("1.50"), dt.date(2024, 1, 1), pd.Timestamp("2024-03-30", tz="Asia/Tokyo"), "a"],
        [1, 2.5, 3, 4],
    ],
    ids=str,
)
def test_labels_of_several_types_come_back(paper, path, labels):
    df = paper.set_axis(pd.Index(labels, dtype=object), axis=1)
    summary = ndi(df, 0.1, True)
    bare = summary.copy()
    bare.attrs = {}
    for frame in (bare, summary.iloc[:0], summary.iloc[:1], summary):
        write_itemsets(frame, path)
        assert_same_result(read_itemsets(path), frame)
    assert derive_to_parquet(read_itemsets(path), path) == 15
    assert_same_result(read_itemsets(path), derive_all(summary))


def test_rules_over_product_ids_and_a_store_come_back(shop, path):
    theirs = association_rules(apriori(shop.to_frame(), 0.1, use_colnames=True), min_threshold=0)
    theirs.attrs = {}
    to_a_store = theirs[theirs["consequents"] == {"store=York"}]
    model = Recommender().fit(shop)
    for rules in (theirs, to_a_store, top_rules(shop), model.rules_):
        assert len(rules)
        write_rules(rules, path)
        assert_same_result(read_rules(path), rules)
    again = Recommender.from_rules(read_rules(path))
    assert_frame_equal(again.recommend([102]), model.recommend([102]))


def test_the_command_saves_product_ids_and_a_store(lines, shop, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines.to_parquet("lines.parquet")
    data = "lines.parquet --transaction order --item product --attributes store"
    for line in (
        f"mine {data} --min-support 0.1 -o summary.parquet",
        "derive summary.parquet -o all.parquet",
        "rules all.parquet -o rules.parquet",
        f"top {data} -o top.parquet",
        f"fit {data} -o model.parquet",
        "recommend model.parquet 102 -o offers.parquet",
    ):
        assert main(line.split()) == 0, line
    assert set(pd.read_parquet("offers.parquet")["item"]) == {101, 103, 104}
    assert_same_result(read_itemsets("all.parquet"), derive_all(ndi(shop, 0.1, True)))
    assert_same_result(read_rules("top.parquet"), top_rules(shop))


def test_only_labels_of_several_types_are_stored_as_text(paper, shop, path):
    write_itemsets(ndi(shop, 0.5, True), path)
    assert pl.read_parquet(path)["itemsets"].to_list()[:3] == [["101"], ["104"], ["store=York"]]
    description = json.loads(pq.read_schema(path).metadata[b"ndi_frames"])
    assert description["format_version"] == 1
    assert description["typed_labels"] == {"itemsets": {"101": 101, "104": 104}}
    for write in (write_itemsets, derive_to_parquet):
        write(ndi(paper.set_axis(LABELS["ints"], axis=1), 0.1, True), path)
        assert pl.read_parquet(path)["itemsets"].dtype == pl.List(pl.Int64)
        assert b"typed_labels" not in pq.read_schema(path).metadata[b"ndi_frames"]


@pytest.mark.parametrize("damage", [[], {"itemsets": 1}, {"itemsets": {"101": {"decimal": "x"}}}])
def test_a_damaged_record_of_labels_is_named(shop, path, damage):
    write_itemsets(ndi(shop, 0.5, True), path)
    description = json.dumps({"format_version": 1, "typed_labels": damage})
    pq.write_table(pq.read_table(path).replace_schema_metadata({"ndi_frames": description}), path)
    with pytest.raises(InvalidInputError, match="damaged"):
        read_itemsets(path)


def test_arrow_lists_of_several_types_are_refused_with_a_way_out(shop, path):
    write_itemsets(ndi(shop, 0.1, True), path)
    with pytest.raises(InvalidInputError, match="Leave out `dtype_backend`"):
        read_itemsets(path, "pyarrow")
    with pytest.raises(InvalidInputError, match="Leave out `dtype_backend`"):
        ndi(shop, 0.1, True, dtype_backend="pyarrow")


def test_order_index_and_added_columns_are_kept(paper, path):
    summary = ndi(paper, 0.1, True).sort_values("support")
    summary.insert(0, "note", pd.Categorical(["x"] * len(summary)))
    summary.attrs["shop"] = "north"
    write_itemsets(summary, path)
    assert_frame_equal(read_itemsets(path), summary)
    assert read_itemsets(path).attrs == summary.attrs
    write_itemsets(summary.iloc[1:], path)
    with pytest.raises(InvalidSummaryError):
        derive_all(read_itemsets(path))


@pytest.mark.parametrize("name", ["x.parquet", "x.csv"])
def test_empty_results_and_mlxtends_frames_are_saved(paper, tmp_path, name):
    for frame in (ndi(paper, 1.0), apriori(paper, 0.1)):
        write_itemsets(frame, tmp_path / name)
        assert_frame_equal(read_itemsets(tmp_path / name), frame)
    rules = association_rules(apriori(paper, 0.1, use_colnames=True), min_threshold=0)
    write_rules(rules, tmp_path / name)
    assert_frame_equal(read_rules(tmp_path / name), rules, check_exact=True)


def test_another_process_derives_from_the_file(paper, path):
    write_itemsets(ndi(paper, 0.1, True), path)
    script = "import sys, ndi_frames as n; print(len(n.derive_all(n.read_itemsets(sys.argv[1]))))"
    assert run_python(script, path) == "15"


@pytest.mark.parametrize(
    "write", [lambda s, p: write_itemsets(derive_all(s), p), derive_to_parquet]
)
def test_other_libraries_open_the_file(paper, path, write):
    write(ndi(paper, 0.1, True), path)
    last = (0.1, list("ABCD"))
    assert pl.read_parquet(path).row(-1) == last
    assert duckdb.read_parquet(str(path)).fetchall()[-1] == last
    assert list(pd.read_parquet(path)["itemsets"].iloc[-1]) == last[1]
    assert len(derive_all(pd.read_parquet(path))) == 15


def test_derive_to_parquet_narrows_and_limits(paper, one_basket, path):
    assert derive_to_parquet(ndi(paper, 1.0), path) == 0
    assert_frame_equal(read_itemsets(path), ndi(paper, 1.0))
    derive_to_parquet(ndi(paper, 0.1), path, 0.3, 2)
    with pytest.raises(TooManyItemsetsError):
        derive_to_parquet(ndi(paper, 0.1), path, max_itemsets=14)
    with pytest.raises(TooManyItemsetsError):
        derive_to_parquet(ndi(pd.concat([one_basket] * 2, axis=1), 1.0), path)
    assert_frame_equal(read_itemsets(path), apriori(paper, 0.3, max_len=2))
    assert list(path.parent.iterdir()) == [path]


def test_version_1_files_still_open(paper):
    summary = read_itemsets(FIXTURES / "summary-v1.parquet")
    assert_frame_equal(summary, ndi(paper, 0.1, True, bounds=True))
    expected = apriori(paper, 0.1, use_colnames=True)
    assert_frame_equal(derive_all(summary), expected)
    assert_frame_equal(derive_all(read_itemsets(FIXTURES / "derived-v1.parquet")), expected)
    rules = read_rules(FIXTURES / "rules-v1.parquet")
    assert rules.iloc[0, :3].tolist() == [{"A"}, {"D"}, 0.5]


def test_a_stored_summary_keeps_its_columns_and_categories():
    summary = read_itemsets(FIXTURES / "categories-v1.parquet")
    index = ItemsetIndex(summary)
    assert index.sizes().sum() == 32
    # gin -> aisle=drinks would be the best rule, if the two were not known to be related.
    assert index.top_rules().iloc[:, :2].to_numpy().tolist() == [[{"tonic"}, {"gin"}]]
    assert '"store"' in summary.attrs["ndi_frames"]["columns"]


def test_stored_rules_by_group_and_of_models_still_work():
    groups = readable(read_rules(FIXTURES / "groups-v1.parquet"))
    assert groups[["antecedents", "group", "count", "total"]].to_numpy().tolist() == [
        ["tonic", "Leeds", 10, 90],
        ["tonic", "York", 10, 100],
    ]
    offers = Recommender.from_rules(read_rules(FIXTURES / "recommender-v1.parquet"))
    (offer,) = offers.recommend(["tonic"], k=1).itertuples()
    assert (offer.item, offer.score) == ("gin", pytest.approx(28 / 37))
    (rule,) = read_rules(FIXTURES / "classifier-v1.parquet").itertuples()
    assert (rule.antecedents, rule.consequents) == ({"age<31"}, {"young"})
    assert rule.weight == pytest.approx(4.29316)


def test_a_newer_version_is_refused(path):
    table = pq.read_table(FIXTURES / "summary-v1.parquet")
    pq.write_table(table.replace_schema_metadata({"ndi_frames": '{"format_version": 2}'}), path)
    with pytest.raises(InvalidInputError, match=r"version 2.*Upgrade"):
        read_itemsets(path)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("x.parquet", [1, "1", 2, 3]),
        ("x.parquet", [(0, 1), (0, 2), (1, 1), (1, 2)]),
        ("x.parquet", [2**70, 1, 2, 3]),
        ("x.parquet", [(0, 1), "a", 2, 3]),
        ("x.parquet", [frozenset("a"), "a", 2, 3]),
        ("x.parquet", [0.1, Decimal("0.1"), "a", 3]),
        ("x.csv", LABELS["dates"]),
    ],
)
def test_unfaithful_labels_are_refused_and_nothing_is_lost(paper, tmp_path, name, labels):
    (tmp_path / name).write_bytes(EARLIER[name])
    with pytest.raises(InvalidInputError, match="faithfully"):
        write_itemsets(ndi(paper.set_axis(labels, axis=1), 0.1, True), tmp_path / name)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [EARLIER[name]]


def test_csv_holds_no_formula_and_reads_back(paper, tmp_path):
    labels = ["=SUM(A1)", "x;=1", '@a,"b"', ("-1", 2)]
    notes = ["=1", "+1", "-x", "@x", "'quoted", "a;=1", *["plain"] * 5]
    summary = ndi(paper.set_axis(labels, axis=1), 0.1, True).assign(**{"=note": notes})
    write_itemsets(summary, tmp_path / "x.csv")
    lines = (tmp_path / "x.csv").read_text().splitlines()
    for sep in ",;":
        cells = [cell for row in csv.reader(lines, delimiter=sep) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    assert json.loads(list(csv.reader(lines))[2][1]) == ["x;=1"]
    loaded = read_itemsets(tmp_path / "x.csv")
    assert_frame_equal(loaded, summary)
    assert len(derive_all(loaded, 0.1, n_transactions=10)) == 15


def test_a_csv_that_a_spreadsheet_saved_again_is_read(tmp_path):
    text = 'Export\r\nSupport;Itemsets;\r\n0,5;"[""é"", ""b""]";\r\n1;[3];\r\n'
    (tmp_path / "x.csv").write_bytes(text.encode("cp1252"))
    assert read_itemsets(tmp_path / "x.csv").to_numpy().tolist() == [[0.5, {"é", "b"}], [1.0, {3}]]


def through_csv(tmp_path, name, values):
    """Save a column beside some itemsets, and return what is read back."""
    frame = pd.DataFrame({"support": 0.5, "itemsets": [frozenset("a")] * len(values), name: values})
    write_itemsets(frame, tmp_path / "x.csv")
    return read_itemsets(tmp_path / "x.csv")[name]


@pytest.mark.parametrize(
    "groups",
    [
        ["1.1", "1.10"],
        ["007", "8"],
        ["1", "1.0"],
        ["1", "1.5"],
        ["-1", "2"],
        *([text, "2"] for text in ("1_0", "+1", "-0", "\u0663", "9" * 20)),
        *([text, "2.5"] for text in ("nan", "1e5", "1,5", "1.50", "Infinity")),
        ["NA", "null", "None", "N/A", "TRUE"],
        [-1, 0, 2**62],
        [-0.5, 1.0, 1e-7, 1e22, float("inf"), float("-inf"), float("nan")],
        [True, False],
        pd.array([2**62 + 1, None], "Int64"),
    ],
    ids=lambda groups: " ".join(map(str, groups)),
)
def test_groups_come_back_from_csv_as_they_were(tmp_path, groups):
    assert_series_equal(through_csv(tmp_path, "group", groups), pd.Series(groups, name="group"))


@pytest.mark.parametrize("name", ["group", "note"])
def test_csv_keeps_the_spaces_around_text(tmp_path, name):
    texts = ["York", " York", "York ", " ", "a,\nb ", " =1", "York\t", "York\xa0"]
    assert through_csv(tmp_path, name, texts).tolist() == texts


def test_a_space_tells_groups_apart_that_look_like_numbers(tmp_path):
    assert through_csv(tmp_path, "group", ["1", " 1", "1 "]).tolist() == ["1", " 1", "1 "]


@pytest.mark.parametrize(
    "text",
    [
        'support, itemsets, group, n\n0.5, "[1, 2]", York, 3\n',
        "support ;itemsets ;group ;n\n0.5     ;[1, 2]   ;York  ;3\n",
        'sep=;\nsupport;itemsets;group;n\n\n 0.5 ;"[1, 2]";York; 3\n',
    ],
)
def test_spaces_that_only_lay_out_a_csv_are_dropped(tmp_path, text):
    (tmp_path / "x.csv").write_text(text)
    loaded = read_itemsets(tmp_path / "x.csv")
    assert loaded.to_numpy().tolist() == [[0.5, {1, 2}, "York", 3]]
    assert loaded["n"].dtype == "int64"


def test_rules_by_group_come_back_from_csv(paper, tmp_path):
    rules = association_rules(apriori(paper, 0.3, use_colnames=True), min_threshold=0)
    by_version = evaluate(rules, paper, by=pd.Series(["1.1", "1.10"] * 5, paper.index))
    write_rules(by_version, tmp_path / "x.csv")
    assert_frame_equal(read_rules(tmp_path / "x.csv"), by_version)


@pytest.mark.parametrize(
    "values",
    [["007", "8"], ["-01", "2"], ["01.5", "2"], ["1.1", "1.10"], ["1", "+1"], [0.0, -0.0, 0.5]],
    ids=str,
)
def test_csv_neither_merges_nor_shortens_an_added_column(tmp_path, values):
    assert_series_equal(through_csv(tmp_path, "code", values), pd.Series(values, name="code"))


def test_numbers_that_a_spreadsheet_spelled_stay_numbers(paper, tmp_path):
    assert through_csv(tmp_path, "price", ["0,5", "1.50", "2", "0"]).tolist() == [0.5, 1.5, 2, 0]
    rules = association_rules(apriori(paper, 0.3, use_colnames=True), min_threshold=0)
    for measure in evaluate(rules, paper, value=paper["A"] * 1.0).select_dtypes("number"):
        assert through_csv(tmp_path, measure, ["0,5", "0.50", "01"]).tolist() == [0.5, 0.5, 1]


def test_bad_paths_and_files_are_named(paper, path, tmp_path):
    summary = ndi(paper)
    for target in (tmp_path, tmp_path / "absent" / "x.parquet"):
        with pytest.raises(InvalidInputError, match="folder"):
            write_itemsets(summary, target)
    with pytest.raises(InvalidInputError, match="does not exist"):
        read_itemsets(path)
    paper.to_parquet(path)
    with pytest.raises(InvalidInputError, match="holds no itemsets"):
        read_itemsets(path)
    write_itemsets(summary, path)
    with pytest.raises(InvalidInputError, match="holds no rules"):
        read_rules(path)
    with pytest.raises(InvalidInputError, match="read_itemsets"):
        ndi(path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InvalidInputError, match=r"result\.parquet' is truncated"):
        read_itemsets(path)
    summary.to_csv(tmp_path / "x.csv")
    with pytest.raises(InvalidInputError, match="JSON array"):
        read_itemsets(tmp_path / "x.csv")


WRITER = """
import sys, numpy, ndi_frames
summary = ndi_frames.ndi(numpy.ones((1, 24), bool), 1.0)
"""


def test_a_killed_writer_leaves_the_earlier_file_whole(paper, path):
    write_itemsets(ndi(paper), path)
    script = WRITER + "ndi_frames.derive_to_parquet(summary, sys.argv[1])"
    with subprocess.Popen([sys.executable, "-c", script, path]) as writer:
        while not any(file.stat().st_size > 10_000 for file in path.parent.iterdir()):
            assert writer.poll() is None
            time.sleep(0.01)
        writer.kill()
    assert writer.returncode != 0
    assert_frame_equal(read_itemsets(path), ndi(paper))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("name", ["x.parquet", "x.csv"])
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, name):
    (tmp_path / name).write_bytes(EARLIER[name])
    script = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    ndi_frames.write_itemsets(ndi_frames.derive_all(summary, max_len=4), sys.argv[1])
except OSError:
    print("full")
"""
    assert run_python(WRITER + script, tmp_path / name) == "full"
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [EARLIER[name]]


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index([dt.timedelta(hours=hours) for hours in range(4)], dtype=object),
        pd.to_timedelta([1, 2, 3, 4], unit="D"),
        pd.date_range("2024-03-30", periods=4, tz="Europe/Brussels"),
    ],
    ids=["timedelta", "Timedelta", "zoned"],
)
def test_deriving_to_disk_keeps_the_labels_types(paper, tmp_path, labels):
    summary = ndi(paper.set_axis(labels, axis=1), 0.1, use_colnames=True)
    derive_to_parquet(summary, tmp_path / "x.parquet")
    loaded = read_itemsets(tmp_path / "x.parquet")
    assert [repr(*x) for x in loaded["itemsets"][:4]] == list(map(repr, labels))
    assert_frame_equal(derive_all(loaded), derive_all(summary))


def test_durations_that_a_release_stored_as_integers_are_restored():
    loaded = read_itemsets(FIXTURES / "durations-v1.parquet")
    assert loaded["itemsets"][:4].tolist() == [{dt.timedelta(hours=x)} for x in range(4)]
    assert len(derive_all(loaded)) == 15


@pytest.mark.parametrize("write", [write_itemsets, pd.DataFrame.to_parquet])
def test_an_arrow_backed_result_with_more_lists_is_read_whole(paper, tmp_path, write):
    summary = ndi(paper, 0.1, use_colnames=True, dtype_backend="pyarrow")
    summary["again"] = summary["itemsets"]
    write(summary, tmp_path / "x.parquet")
    loaded = read_itemsets(tmp_path / "x.parquet", dtype_backend="pyarrow")
    assert loaded["again"].tolist() == loaded["itemsets"].tolist() == summary["itemsets"].tolist()
    assert_frame_equal(derive_all(loaded), derive_all(summary))


@pytest.mark.parametrize("text", ["x\r=1+1", "x\r\ny", "x\ny\r", "\rx"])
def test_text_with_a_carriage_return_stays_one_cell_and_reads_back(text, paper, tmp_path):
    found = ndi(paper.rename(columns={paper.columns[0]: text}), 0.1, True)
    found = found.assign(note=text, **{f"a{text}b": "plain"})
    write_itemsets(found, tmp_path / "x.csv")
    with (tmp_path / "x.csv").open(newline="") as file:
        assert [len(row) for row in csv.reader(file)] == [found.shape[1]] * (len(found) + 1)
    assert_frame_equal(read_itemsets(tmp_path / "x.csv"), found)
