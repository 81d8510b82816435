"""JSON and JSON Lines give the same transactions, whatever they start with."""

import json

import pytest

from ndi_frames import InvalidInputError, read_transactions


def as_lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[], [1, 2]], [set(), {1, 2}]),
        ([None, [1, 2]], [set(), {1, 2}]),
        ([[1], [1, 2]], [{1}, {1, 2}]),
        ([[1.5, 2], [2]], [{1.5, 2}, {2}]),
        ([[None, 1], [2]], [{1}, {2}]),
        ([{}, {"items": ["tea"]}], [set(), {"tea"}]),
        ([None, {"items": ["tea"]}], [set(), {"tea"}]),
        ([{"items": ["tea", "jam"]}], [{"tea", "jam"}]),
    ],
)
def test_both_forms_give_the_same_labels(read, rows, expected):
    assert read(json.dumps(rows), name="a.json") == expected
    assert read(json.dumps(rows, indent=1), name="export") == expected
    assert read(as_lines(rows), name="a.jsonl") == expected


def test_text_that_starts_like_json_stays_text(read):
    assert read("null\ntea\n", "baskets", name="a.data") == [{"null"}, {"tea"}]
    assert read("[1] tea,jam\njam\n", "baskets", name="a.data") == [{"[1] tea", "jam"}, {"jam"}]
    assert read("[]\n[1, 2]\n", name="a.txt") == [set(), {"1", "2"}]


def test_an_empty_list_is_an_empty_file(read):
    with pytest.raises(InvalidInputError, match="is empty"):
        read("[]", name="a.json")


def test_true_is_not_the_number_one(read):
    baskets = [[True, "tea"], [1, 0], [False]]
    assert read(json.dumps(baskets), name="a.json") == [{"true", "tea"}, {1, 0}, {"false"}]
    records = as_lines({"a": x} for x in (True, 1, 2))
    assert read(records, "table", name="a.jsonl") == [{"a=true"}, {"a=1"}, {"a=2"}]


def test_booleans_stay_where_no_number_equals_them(read):
    assert read("[[true, 2], [2]]", name="a.json") == [{True, 2}, {2}]
    records = as_lines([{"a": True, "b": 1}, {"a": False, "b": 1}])
    assert read(records, "table", name="a.jsonl") == [{"a=True", "b=1"}, {"a=False", "b=1"}]


@pytest.mark.parametrize("layout", ["auto", "onehot", "quantities"])
def test_true_and_one_both_mark_an_item(read, layout):
    records = as_lines({"tea": x, "jam": 1} for x in (True, 1, False, 0))
    assert read(records, layout, name="a.jsonl") == [{"tea", "jam"}] * 2 + [{"jam"}] * 2


def test_sparse_records_whose_keys_recur_are_not_taken_for_ever_new_keys(tmp_path, monkeypatch):
    monkeypatch.setattr("ndi_frames.sources.readers.json_files.MAX_ABSENT_CELLS_OF_NEW_KEYS", 100)
    records = [{f"p{(row + step) % 40}": 1 for step in range(3)} for row in range(60)]
    (tmp_path / "wide.json").write_text(json.dumps(records))
    assert read_transactions(tmp_path / "wide.json").shape == (60, 40)
