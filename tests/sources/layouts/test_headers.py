import pytest

from ndi_frames import InvalidInputError
from tests.helpers.contents import baskets_in


@pytest.mark.parametrize(
    "text", ["0,1\nTrue,False\nTrue,True\n", ",0,1\n0,1,0\n1,1,1\n"], ids=["words", "row index"]
)
def test_the_default_names_of_pandas_head_two_columns_of_flags(read_text, text):
    assert baskets_in(read_text(text, "onehot")) == [{"0"}, {"0", "1"}]


def test_zero_and_one_above_digits_may_be_names_or_flags(read_text):
    with pytest.raises(InvalidInputError, match="is data, or a header"):
        read_text("0,1\n1,0\n1,1\n", "onehot")


def test_a_title_as_wide_as_the_header_is_skipped(read_text):
    text = "Weekly sales report\norder product town\n7 tea York\n7 milk York\n"
    assert baskets_in(read_text(text, "long", sep=" ")) == [{"tea", "milk"}]


def test_a_header_with_a_digit_is_no_title_above_a_row_of_rare_values(read_text):
    text = "q1,q2\nfish,Bath\n" + "cat,York\n" * 3
    assert baskets_in(read_text(text, "table"))[0] == {"q1=fish", "q2=Bath"}


def test_a_short_first_basket_is_no_header_of_the_chosen_columns(read_text):
    transactions = read_text("tea\nmilk,tea,jam\ntea,jam\n", "baskets", columns=[0, 2])
    assert baskets_in(transactions) == [{"tea"}, {"milk", "jam"}, {"tea"}]
