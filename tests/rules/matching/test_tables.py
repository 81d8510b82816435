from enum import Enum

import dask.dataframe as dd
import pandas as pd
import pytest

from ndi_frames import RuleClassifier, matches
from ndi_frames.errors import InvalidInputError, NDIWarning
from tests.helpers.conditions import matched

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.errors.NDIWarning")


def test_a_dask_frame_is_read_as_a_raw_table(people):
    frame = dd.from_pandas(people.head(6), npartitions=2)
    assert matched([{"age<30"}, {"age<30", "kids=1"}], frame) == [[0, 1, 4, 5], [1, 5]]


def test_a_column_of_lists_is_ignored_if_all_items_are_conditions():
    table = pd.DataFrame({"store": ["York", "Leeds"], "basket": [["tea"], ["jam"]]})
    assert matched([{"store=Leeds"}], table) == [[1]]


def test_a_tested_column_must_be_the_only_one_of_its_name():
    table = pd.DataFrame([[20, 40]], columns=["age", "age"])
    with pytest.raises(InvalidInputError, match="several columns 'age'"):
        matches([{"age<30"}], table)


def test_order_lines_do_not_pass_for_a_raw_table():
    lines = pd.DataFrame({"order": [1, 1], "product": ["tea", "jam"], "store": ["York"] * 2})
    with pytest.raises(InvalidInputError, match=r"nor any other item.*from_long"):
        matches([{"tea", "store=York"}], lines)


def test_plain_items_need_data_that_is_one_hot():
    with pytest.raises(InvalidInputError) as raised:
        matches([{"tea"}], pd.DataFrame({"tea": [3, 0], "jam": [0.5, 7]}))
    assert "which the rules need" not in str(raised.value)


def test_two_spellings_of_a_number_in_a_column_of_text_are_pointed_out():
    with pytest.warns(NDIWarning, match="'1', '1.0', which all count as one value"):
        assert matched([{"code=1"}], pd.DataFrame({"code": ["1", "1.0", "x"]})) == [[0, 1]]


def test_a_column_is_found_by_a_name_that_cannot_be_recorded():
    column = Enum("Field", ["AGE"]).AGE
    table = pd.DataFrame({column: [20, 25, 40, 50] * 10})
    model = RuleClassifier().fit(table, ["young", "young", "old", "old"] * 10)
    assert model.predict(table.head(4)).tolist() == ["young", "young", "old", "old"]


def test_a_label_can_negate_a_condition(people):
    assert matched([{"not age<30"}], people.head(4)) == [[2, 3]]


def test_a_column_whose_name_starts_with_not_is_no_negation():
    table = pd.DataFrame({"not paid": [1, 9], "paid": [1, 9]})
    assert matched([{"not paid<5"}], table) == [[0]]
