import csv
import json

import pandas as pd
import pytest
from mlxtend.frequent_patterns import apriori, association_rules
from pandas.testing import assert_frame_equal, assert_series_equal

from ndi_frames import (
    derive_all,
    evaluate,
    ndi,
    read_itemsets,
    read_rules,
    write_itemsets,
    write_rules,
)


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


@pytest.mark.parametrize("text", ["x\r=1+1", "x\r\ny", "x\ny\r", "\rx"])
def test_text_with_a_carriage_return_stays_one_cell_and_reads_back(text, paper, tmp_path):
    found = ndi(paper.rename(columns={paper.columns[0]: text}), 0.1, True)
    found = found.assign(note=text, **{f"a{text}b": "plain"})
    write_itemsets(found, tmp_path / "x.csv")
    with (tmp_path / "x.csv").open(newline="") as file:
        assert [len(row) for row in csv.reader(file)] == [found.shape[1]] * (len(found) + 1)
    assert_frame_equal(read_itemsets(tmp_path / "x.csv"), found)
