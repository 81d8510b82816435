"""Files that can be read in two ways: a warning says so, and its advice gives the right figures."""

import re

import pandas as pd
import pytest

from ndi_frames import InvalidInputError, NDIWarning, ndi, read_transactions
from tests.helpers.contents import advised_arguments, figures_of
from tests.helpers.folders import FIXTURES

pytestmark = pytest.mark.filterwarnings("error")
FILES = FIXTURES / "doubtful"


def warning_of(path, **options):
    with pytest.warns(NDIWarning) as caught:
        read_transactions(path, **options)
    [warning] = caught
    return str(warning.message)


@pytest.mark.parametrize(
    ("name", "options", "figures"),
    [
        ("name_then_items.data", {}, (8, 4, 5)),
        ("id_then_fixed_items.csv", {"layout": "baskets"}, (6, 6, 4)),
    ],
)
def test_a_first_column_that_names_the_baskets(name, options, figures):
    advice = advised_arguments(warning_of(FILES / name, **options), "transaction=0")
    assert figures_of(read_transactions(FILES / name, **options | advice)) == figures


def test_baskets_whose_items_are_all_rare_give_no_warning(read):
    assert len(read("".join(f"a{x},b{x}\n" for x in "uvwxyz"), "baskets", header=False)) == 6


def test_an_id_that_occurs_twice():
    path, options = FILES / "table_repeated_id.csv", {"layout": "table", "bins": 4}
    message = warning_of(path, **options)
    assert re.search("'id'.*`columns`", message)
    for advice in (advised_arguments(message, "transaction"), {"columns": [1, 2, 3]}):
        assert figures_of(read_transactions(path, **options | advice)) == (12, 7, 7)


def test_an_id_with_few_values_is_an_attribute(read):
    assert read("store_id,pet\n" + "1,cat\n2,dog\n" * 4, "table")[0] == {"store_id=1", "pet=cat"}


def test_a_header_is_recognised_above_the_chosen_columns():
    chosen = read_transactions(FILES / "items_and_flags.csv", "baskets", columns=[0, 1, 2])
    alone = read_transactions(FILES / "v_header.csv", "baskets")
    assert figures_of(chosen) == figures_of(alone) == (5, 4, 4)


@pytest.mark.parametrize("text", ["1,2,9\n3,4,9\n", "B1,B2,tea\nB1,tea\n"])
def test_a_first_basket_of_numbered_items_is_no_header(read, text):
    assert len(read(text, "baskets", columns=[0, 1])) == 2


def test_attributes_whose_names_differ_only_by_a_space():
    with pytest.warns(NDIWarning, match="' leek', 'leek'.*kept apart"):
        found = read_transactions(FILES / "padded_name.arff")
    assert (len(found), found.items) == (4, [" leek=1", "jam=1", "leek=1", "tea=1"])


def test_a_padded_name_that_has_no_twin_is_trimmed(read):
    assert read("@relation r\n@attribute ' leek' {a}\n@data\na\n", name="a.arff") == [{"leek=a"}]


CUT = {"layout": "table", "header": True, "bins": 2}


def test_a_row_of_units(tmp_path):
    message = warning_of(FILES / "units_row.csv", **CUT)
    assert re.search("'age', 'height'.*line 2 of.*delete", message)
    lines = (FILES / "units_row.csv").read_text().splitlines(keepends=True)
    (path := tmp_path / "a.csv").write_text("".join([lines[0], *lines[2:]]))
    assert figures_of(read_transactions(path, **CUT)) == (6, 6, 4)


@pytest.mark.parametrize("given", [{}, {"na_values": "n/a"}])
def test_a_few_words_among_numbers(given):
    message = warning_of(FILES / "gaps_as_words.csv", **CUT, **given)
    assert "'age'" in message
    advice = advised_arguments(message, "na_values")
    assert set(given.values()) <= set(advice["na_values"])
    assert figures_of(read_transactions(FILES / "gaps_as_words.csv", **CUT, **advice)) == (10, 4, 6)


def test_grades_with_an_open_end_give_no_warning(read):
    assert read("rooms\n" + "1\n2\n3\n4\n" * 3 + "5+\n", **CUT)[-1] == {"rooms=5+"}


def test_a_column_that_counts_the_rows():
    path = FILES / "counted_rows.csv"
    with pytest.raises(InvalidInputError) as caught:
        read_transactions(path)
    for message in (str(caught.value), warning_of(path, layout="quantities")):
        [code] = re.findall("`(df[^`]+repeat[^`]+)`", message)
        rows = eval(code, {"df": pd.read_csv(path)})
        assert rows.sum().to_dict() == {"tea": 59, "milk": 50, "jam": 22}
        assert ndi(rows, 0.9)["support"].max() >= 59 / 62
    assert len(read_transactions(path, "quantities", columns=[0, 1, 2])) == 4


def test_an_item_column_that_is_blank():
    assert re.search("no items.*'product'.*`item`", warning_of(FILES / "blank_items.csv"))


@pytest.mark.parametrize("layout", ["auto", "table", "onehot", "baskets"])
def test_a_file_with_only_a_header(tmp_path, layout):
    (path := tmp_path / "a.csv").write_text("order,product\n")
    assert re.search("no rows.*'product'", warning_of(path, layout=layout, header=True))
