import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from mlxtend.frequent_patterns import apriori, fpgrowth
from pandas.testing import assert_frame_equal

from ndi_frames import InvalidSummaryError, derive_all, ndi
from tests.helpers.strategies import problems


@pytest.fixture
def summary(paper):
    return ndi(paper, 0.2, use_colnames=True)


def without_attrs(frame):
    return pd.DataFrame({"support": list(frame["support"]), "itemsets": list(frame["itemsets"])})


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
