import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend.frequent_patterns import apriori
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    TooManyItemsetsError,
    derive_all,
    frequent_itemsets,
    ndi,
)
from tests.helpers import oracle
from tests.helpers.strategies import problems, random_frame


@pytest.fixture
def summary(paper):
    return ndi(paper, 0.2, use_colnames=True)


@given(problems(), st.floats(0, 1), st.integers(1, 5))
def test_narrowing_equals_mining_afresh(problem, towards_one, max_len):
    df, min_count = problem
    support = min(1.0, min_count / len(df) + towards_one**3)
    narrowed = derive_all(ndi(df, min_count=min_count), support, max_len=max_len)
    assert_frame_equal(narrowed, apriori(df, support, max_len=max_len))
    assert_frame_equal(derive_all(narrowed), narrowed)


@pytest.mark.filterwarnings("ignore:`must_contain` names")
@given(problems(), st.sets(st.integers(0, 5), max_size=3), st.sampled_from([None, 1, 2, 4]))
def test_must_contain_equals_filtering(problem, required, max_len):
    df, min_count = problem
    everything = oracle.frequent(oracle.all_counts(df), min_count, max_len)
    expected = [pair for pair in everything.items() if required <= pair[0]]
    options = {"must_contain": required, "max_len": max_len}
    for result in (
        derive_all(ndi(df, min_count=min_count), **options),
        frequent_itemsets(df, min_count=min_count, dtype_backend="pyarrow", **options),
    ):
        assert list(oracle.as_counts(result, len(df)).items()) == expected


def test_must_contain_cuts_the_work(one_basket):
    summary = ndi(one_basket, 1.0)
    assert len(derive_all(summary, must_contain=range(20), max_itemsets=256)) == 256
    with pytest.raises(TooManyItemsetsError):
        derive_all(summary, must_contain=range(20), max_itemsets=255)


def test_must_contain_takes_a_bare_label(paper):
    df = paper.rename(columns={"A": "apple"})
    assert len(frequent_itemsets(df, 0.1, use_colnames=True, must_contain="apple")) == 8
    assert len(frequent_itemsets(df, 0.1, must_contain="apple")) == 8


def test_a_summary_does_not_cover_more_than_was_mined(paper, summary):
    with pytest.raises(InvalidSummaryError, match="Mine again"):
        derive_all(summary, 0.1)
    with pytest.raises(InvalidSummaryError, match="min_count=3"):
        derive_all(ndi(paper, min_count=3), 0.2)
    with pytest.raises(InvalidSummaryError, match="max_len=2"):
        derive_all(ndi(paper, 0.2, max_len=2), max_len=3)
    with pytest.raises(InvalidSummaryError, match="must_contain"):
        derive_all(derive_all(summary, must_contain="A"))
    with pytest.raises(InvalidInputError, match="n_transactions"):
        derive_all(summary, n_transactions=11)


def test_a_summary_of_billions_of_transactions_is_derived():
    df = random_frame(64, 6, 0.6)
    summary = ndi(df, 0.125)[["support", "itemsets"]]
    summary.attrs = {}
    # The same supports hold if every transaction is repeated 2**34 times.
    derived = derive_all(summary, 0.125, n_transactions=2**40, engine="numpy")
    expected = frequent_itemsets(df, 0.125)
    assert derived["itemsets"].tolist() == expected["itemsets"].tolist()
    assert derived["support"].tolist() == expected["support"].tolist()
