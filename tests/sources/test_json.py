"""JSON and JSON Lines give the same transactions, whatever they start with."""

import json

import pytest

from ndi_frames import InvalidInputError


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
