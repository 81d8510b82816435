import enum
import pickle

import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import apriori, association_rules
from pandas.testing import assert_frame_equal

from ndi_frames import InvalidInputError, derive_all, ndi


class Colour(enum.Enum):
    RED, GREEN, BLUE, GREY = range(4)


LABELS = {
    "ints": [30, -1, 2, 0],
    "tuples": [("a", 2), ("a", 1), ("b", 1), ("c", 0)],
    "timestamps": pd.date_range("2024-03-30", periods=4, tz="Europe/Brussels")[::-1],
    "numpy strings": pd.Index([np.str_(x) for x in "dcba"], dtype=object),
    "mixed": ["1", 1, 2.5, ("x", None)],
    "intervals": pd.interval_range(0, 4),
    "periods": pd.period_range("2024-01", periods=4, freq="M"),
    "objects": list(Colour),
    "sets": [frozenset("ab"), frozenset("c"), b"d", True],
}


@pytest.mark.parametrize("kind", LABELS)
def test_labels_come_back_as_plain_values(paper, kind):
    df = paper.set_axis(LABELS[kind], axis=1)
    summary = pickle.loads(pickle.dumps(ndi(df, 0.1, use_colnames=True)))
    result = derive_all(summary.iloc[::-1])
    assert_frame_equal(result, apriori(df, 0.1, use_colnames=True))
    assert not any(isinstance(x, np.generic) for itemset in result["itemsets"] for x in itemset)
    assert len(association_rules(result, min_threshold=0)) == 50
    assert_frame_equal(derive_all(summary, use_colnames=False), apriori(df, 0.1))


@pytest.mark.parametrize("kind", sorted(LABELS.keys() - {"objects", "sets"}))
def test_labels_are_restored_from_a_summary_of_positions(paper, kind):
    df = paper.set_axis(LABELS[kind], axis=1)
    assert_frame_equal(derive_all(ndi(df, 0.1), use_colnames=True), apriori(df, 0.1, True))


def test_labels_that_were_not_recorded_are_not_invented(paper):
    with pytest.raises(InvalidInputError, match="use_colnames=True"):
        derive_all(ndi(paper.set_axis(list(Colour), axis=1), 0.1), use_colnames=True)


def test_a_nan_label_survives_pickling(paper):
    summary = ndi(paper.set_axis([1.0, np.nan, 2.0, 3.0], axis=1), 0.1, use_colnames=True)
    result = derive_all(pickle.loads(pickle.dumps(summary)), use_colnames=False)
    assert_frame_equal(result, apriori(paper, 0.1))


def test_arrow_output_holds_the_same_itemsets(paper):
    result = derive_all(ndi(paper, 0.2, True, dtype_backend="pyarrow"), dtype_backend="pyarrow")
    assert isinstance(result["itemsets"].dtype, pd.ArrowDtype)
    assert result["itemsets"].tolist() == [sorted(x) for x in apriori(paper, 0.2, True)["itemsets"]]


def test_arrow_output_refuses_labels_that_it_would_change(paper):
    with pytest.raises(InvalidInputError, match="faithfully"):
        ndi(paper.set_axis([1, "2", 3, 4], axis=1), 0.2, True, dtype_backend="pyarrow")


def test_duplicate_labels_matter_only_when_they_are_used(paper):
    df = paper.set_axis(list("ABAD"), axis=1)
    assert_frame_equal(derive_all(ndi(df, 0.1)), apriori(paper, 0.1))
    with pytest.raises(InvalidInputError, match=r"Duplicate.*'A'"):
        ndi(df, 0.1, use_colnames=True)
    with pytest.raises(InvalidInputError, match=r"Duplicate.*'A'"):
        derive_all(ndi(df, 0.1), use_colnames=True)
