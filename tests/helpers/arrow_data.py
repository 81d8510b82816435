"""One set of transactions in Arrow's forms, and the check that it was read rightly."""

import pyarrow as pa
from mlxtend.frequent_patterns import apriori
from pandas.testing import assert_frame_equal

from ndi_frames import derive_all, frequent_itemsets, ndi
from tests.helpers.strategies import random_frame

DF = random_frame(301, 9, 0.45).set_axis(list("abcdefghi"), axis=1)
BASKETS = [list(DF.columns[row]) for row in DF.to_numpy()]
EXPECTED = apriori(DF, 0.02, use_colnames=True)
ONE_HOT, LISTS = pa.Table.from_pandas(DF), pa.table({"id": range(301), "items": BASKETS})


def check(data):
    for options in ({}, {"low_memory": True, "n_jobs": 2}):
        assert_frame_equal(derive_all(ndi(data, 0.02, True, **options)), EXPECTED)
        assert_frame_equal(frequent_itemsets(data, 0.02, True, **options), EXPECTED)


def pieces(table):
    return [table.slice(start, size) for start, size in [(0, 3), (3, 0), (3, 131), (134, 167)]]


def with_dictionary(table):
    lists = pa.array(table["items"].to_pylist(), pa.list_(pa.string()))
    return pa.table(
        {"items": pa.ListArray.from_arrays(lists.offsets, lists.values.dictionary_encode())}
    )
