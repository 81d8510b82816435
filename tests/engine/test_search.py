"""Each of the ways that deriving chooses between by cost, forced in turn."""

from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import InvalidSummaryError, derive_all, ndi
from ndi_frames.engine import triples, user_edges
from tests.helpers import oracle
from tests.helpers.strategies import problems, random_frame

depths = st.sampled_from([None, None, 0, 1, 2, 3])
max_lens = st.sampled_from([None, None, 1, 2, 3, 4])


@given(problems(), depths, max_lens, st.integers(0, 3), st.booleans(), st.booleans())
def test_every_way_lists_the_same(problem, depth, max_len, raised_by, strong_pairs, unsorted):
    df, min_count = problem
    higher = min(len(df), min_count + raised_by)
    summary = ndi(df, min_count=min_count, depth=depth).sample(frac=1, random_state=0)
    tries = 10**9 if unsorted else -1
    with (
        mock.patch.multiple(
            triples, TRIES_PER_CANDIDATE=10**9, MOST_TRIES=strong_pairs * 10**9 - 1
        ),
        mock.patch.multiple(user_edges, ITEMSETS_PER_CUBE=0, TRIES_PER_ITEMSET=tries),
    ):
        result = derive_all(summary, higher / len(df), max_len=max_len)
    expected = oracle.frequent(oracle.all_counts(df), higher, max_len)
    assert list(oracle.as_counts(result, len(df)).items()) == list(expected.items())
    assert derive_all(result).attrs == result.attrs  # Its checksum is good.


def test_an_itemset_that_repeats_an_item_is_refused():
    summary = ndi(random_frame(50, 6, 0.5), 0.1)
    summary["itemsets"] = [[*x, *x][: len(x) + (len(x) == 2)] for x in summary["itemsets"]]
    with pytest.raises(InvalidSummaryError, match="not as it was mined"):
        derive_all(summary)
