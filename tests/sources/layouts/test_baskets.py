import pandas as pd
import pyarrow as pa
import pytest

from ndi_frames import InvalidInputError, Transactions
from tests.helpers.contents import baskets_in


@pytest.mark.parametrize(
    ("baskets", "message"),
    [
        (pa.array([1, 2]), "Found Arrow values of type int64"),
        (pa.table({"a": ["tea"], "b": ["milk"]}), "has no list column"),
        (pd.DataFrame({"a": ["tea"], "b": ["milk"]}), "has no column of lists"),
    ],
)
def test_data_without_baskets_is_refused_as_baskets(baskets, message):
    with pytest.raises(InvalidInputError, match=message):
        Transactions.from_baskets(baskets)


def test_a_printed_list_may_have_the_escapes_of_python():
    printed = str(["5\" o'clock tea", "milk"])
    assert Transactions.from_baskets([printed]).items == ["5\" o'clock tea", "milk"]


def test_a_word_for_nothing_among_printed_lists_is_an_empty_basket():
    transactions = Transactions.from_baskets(["['tea']", "nan", "['milk']"])
    assert baskets_in(transactions) == [{"tea"}, set(), {"milk"}]


def test_a_cell_that_is_no_item_is_not_split(read_text):
    transactions = read_text("items\ntea|milk\n-\n", item_sep="|", na_values="-")
    assert baskets_in(transactions) == [{"tea", "milk"}, set()]


def test_typed_baskets_side_by_side_keep_their_types(read_parquet):
    transactions = read_parquet({"first": [30, 10], "second": [10, None]}, "baskets")
    assert baskets_in(transactions) == [{10, 30}, {10}]
