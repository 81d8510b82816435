"""Miniatures of files that people publish."""

import pytest

from ndi_frames import InvalidInputError, read_itemsets, read_transactions
from ndi_frames.cli import main
from tests.helpers.contents import baskets_in
from tests.helpers.folders import INPUTS

NUMBERED = "milk bread tea, milk, tea milk, bread, bread tea"
PADDED = ", ".join(["tea milk jam, milk tea, jam, tea, milk jam"] * 2)


def sets(text):
    return [set(basket.split()) for basket in text.split(",")]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("count_column.csv", {}, NUMBERED),
        ("index_no_header.csv", {}, NUMBERED),
        ("index_no_header_ragged.csv", {}, NUMBERED),
        ("index_no_header_ragged.csv", {"transaction": 0}, NUMBERED),
        ("na_padded.csv", {}, PADDED),
        ("spmf_names.txt", {}, "tea milk, milk jam, tea milk jam, milk"),
        ("shop.arff", {}, "milk=t tea=t, milk=t jam=t, tea=t jam=t, milk=t tea=t jam=t"),
        ("shift_jis.csv", {"encoding": "cp932"}, "milk tea, tea 寿司 milk, milk, 寿司 tea"),
        ("quoted_baskets.csv", {}, "milk bread, tea milk jam, bread tea"),
        ("python_lists.csv", {"item": "products"}, "milk tea, milk, tea jam"),
        ("python_lists.csv", {}, "milk tea, milk, tea jam"),
        (
            "pipe_genres.csv",
            {"item": "genres", "item_sep": "|"},
            "Comedy Drama, Drama, Action Comedy Drama, Action Drama",
        ),
        (
            "two_column_key.csv",
            {"transaction": ["Member_number", "Date"], "item": "itemDescription"},
            "milk tea, jam, milk",
        ),
    ],
)
def test_the_baskets_are_read(name, options, expected):
    assert baskets_in(read_transactions(INPUTS / name, **options)) == sets(expected)


@pytest.mark.parametrize("word", ["nan", "NULL", "None", "0"])
@pytest.mark.parametrize("heading", ["", "V1,V2,V3\n"])
def test_any_usual_word_may_be_the_padding(read, word, heading):
    content = (INPUTS / "na_padded.csv").read_text().replace("NA", word)
    assert read(heading + content) == sets(PADDED)


def test_a_table_loses_its_ids_and_its_totals():
    table = read_transactions(INPUTS / "table_with_id.csv")
    assert baskets_in(table)[0] == {"region=North", "plan=family", "payment=card", "churned=yes"}
    assert table.ids.tolist() == [str(number) for number in range(501, 507)]
    summed = read_transactions(INPUTS / "table_total_row.csv")
    assert (len(summed), len(summed.items)) == (4, 6)
    assert "left out line 6 (totals)" in repr(summed)


@pytest.mark.parametrize(
    ("reader", "name", "message"),
    [
        (read_transactions, "shift_jis.csv", "`encoding`"),
        (read_transactions, "onehot_bad_cell.csv", "'#N/A' in column 'tea' on line 4"),
        (read_itemsets, "itemsets_percent.csv", "'50%' on line 2"),
        (read_itemsets, "itemsets_bad_support.csv", "'#N/A' on line 2"),
    ],
)
def test_errors_name_the_place_or_the_argument(reader, name, message):
    with pytest.raises(InvalidInputError, match=message):
        reader(INPUTS / name)


def test_what_was_detected_and_left_out_is_told(capsys):
    told = (
        "5 transactions, 3 items; read with layout='baskets', sep=',', header=True, "
        "encoding='utf-8'; left out column 'Item(s)' (counts the items)"
    )
    assert repr(read_transactions(INPUTS / "count_column.csv")) == f"<Transactions: {told}>"
    assert main(["mine", str(INPUTS / "count_column.csv"), "--verbose"]) == 0
    assert told in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [
        "{0}/two_column_key.csv --transaction Member_number Date --item itemDescription",
        "--transaction Member_number Date {0}/two_column_key.csv",
        "--transaction order_id {0}/python_lists.csv --item products --na-values jam",
    ],
)
def test_the_command_takes_several_key_columns_before_or_after_the_path(capsys, words):
    assert main(["mine", *(word.format(INPUTS) for word in words.split())]) == 0
    assert '0.6666666666666666,"[""milk""]"' in capsys.readouterr().out
