import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import Transactions, evaluate, matches
from ndi_frames.errors import InvalidInputError
from tests.helpers import oracle
from tests.helpers.conditions import rule
from tests.helpers.strategies import frames

pytestmark = pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")


@given(st.lists(st.frozensets(st.integers(0, 7), max_size=4), max_size=8), frames(6))
def test_matches_and_supports_equal_a_plain_loop(itemsets, df):
    expected = [[itemset <= row for itemset in itemsets] for row in oracle.rows_of(df)]
    found = matches(itemsets, df)
    assert found.to_numpy().tolist() == expected
    assert set(found.dtypes) <= {pd.SparseDtype(bool, False)}
    measured = evaluate(pd.DataFrame({"itemsets": itemsets}, dtype=object), df)
    assert measured["count"].tolist() == [sum(column) for column in zip(*expected, strict=True)]
    assert measured["support"].tolist() == (measured["count"] / len(df)).tolist()


def test_sparse_flags_add_up_to_counts():
    baskets = Transactions.from_baskets([["a", "b"], ["a", "b"], ["a"], []])
    for flags in (matches([{"a"}, {"b"}], baskets), baskets.to_frame(sparse=True)):
        assert set(flags.dtypes) == {pd.SparseDtype(bool, False)}
        assert (flags.sum().tolist(), flags.mean().tolist()) == ([3, 2], [0.75, 0.5])
        assert (flags.sum(axis=1).tolist(), flags[1:].sum().tolist()) == ([2, 2, 1, 0], [2, 1])
        assert flags.groupby([0, 0, 1, 1]).sum().to_numpy().tolist() == [[2, 2], [1, 0]]


@pytest.mark.parametrize("itemsets", ["tea", frozenset({"tea"}), 7, rule({"tea"}, {"jam"})])
def test_matches_asks_for_a_column_of_itemsets(itemsets):
    with pytest.raises(InvalidInputError, match="a column or a list of itemsets"):
        matches(itemsets, pd.DataFrame({"tea": [True]}))
