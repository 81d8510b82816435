import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend.frequent_patterns import apriori, fpgrowth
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
from tests.helpers.strategies import problems


@pytest.fixture
def summary(paper):
    return ndi(paper, 0.2, use_colnames=True)


def without_attrs(frame):
    return pd.DataFrame({"support": list(frame["support"]), "itemsets": list(frame["itemsets"])})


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


def test_reordered_copied_and_widened_summaries_work(paper, summary):
    changed = summary.sort_values("support").copy().assign(note="x").reset_index()
    assert_frame_equal(derive_all(changed), apriori(paper, 0.2, use_colnames=True))


DAMAGE = {
    "last row gone": lambda s: s.iloc[:-1],
    "filtered": lambda s: s[s["support"] > 0.3],
    "emptied": lambda s: s.iloc[:0],
    "row repeated": lambda s: s.iloc[[0, *range(len(s))]],
    "support changed": lambda s: s.assign(support=[*s["support"][:-1], 0.3]),
    "support nudged": lambda s: s.assign(support=s["support"] + 1e-6),
    "supports swapped": lambda s: s.assign(support=s["support"].to_numpy()[::-1]),
    "support missing": lambda s: s.assign(support=np.nan),
    "items renamed": lambda s: s.assign(itemsets=[{x.lower() for x in i} for i in s["itemsets"]]),
    "itemsets as text": lambda s: s.assign(itemsets=s["itemsets"].map(str)),
    "column gone": lambda s: s[["support"]],
    "not a frame": lambda s: s["itemsets"],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_summary_is_refused(summary, damage):
    with pytest.raises(InvalidSummaryError, match=r"ndi|mined|read_itemsets"):
        derive_all(DAMAGE[damage](summary))


@pytest.mark.parametrize("key", ["n_transactions", "min_count", "max_len", "labels"])
def test_edited_metadata_is_refused(summary, key):
    summary.attrs["ndi_frames"][key] = 1
    with pytest.raises(InvalidSummaryError):
        derive_all(summary)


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


@given(problems())
def test_two_arguments_stand_in_for_lost_metadata(problem):
    df, min_count = problem
    df = df.set_axis(list("zyxwvut")[: df.shape[1]], axis=1)
    support = min_count / len(df)
    bare = without_attrs(ndi(df, support, use_colnames=True))
    result = derive_all(bare, support, n_transactions=len(df))
    assert_frame_equal(result, apriori(df, support, use_colnames=True))


def test_a_frame_from_mlxtend_is_a_summary(paper):
    result = derive_all(fpgrowth(paper, 0.2), 0.2, n_transactions=10)
    assert_frame_equal(result, apriori(paper, 0.2))


def test_what_can_be_checked_without_metadata_is_checked(summary):
    bare = without_attrs(summary)
    with pytest.raises(InvalidSummaryError, match=r"n_transactions.*min_support"):
        derive_all(bare)
    with pytest.raises(InvalidSummaryError, match="Check `n_transactions`"):
        derive_all(bare, 0.2, n_transactions=13)
    with pytest.raises(InvalidSummaryError, match=r"not its subset \{'A'\}"):
        derive_all(bare.iloc[1:], 0.2, n_transactions=10)
    with pytest.raises(InvalidSummaryError, match="twice"):
        derive_all(pd.concat([bare, bare.iloc[:1]]), 0.2, n_transactions=10)
    bare.loc[4, "support"] = 0.9
    with pytest.raises(InvalidSummaryError, match="No data could give"):
        derive_all(bare, 0.2, n_transactions=10)


def test_attrs_hold_only_scalars(summary):
    values = summary.attrs["ndi_frames"].values()
    assert all(isinstance(value, str | int | float | None) for value in values)
