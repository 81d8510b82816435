"""Transactions, an index and an explanation that commit 8cdcaee pickled still load and work.

Such a pickle names private classes and their fields, which therefore keep their names or migrate.
That commit made ``fixtures/pickles/objects.pickle``, by running this file as a script from the
root of its own checkout. Never make it again with later code.
"""

import pickle

import pandas as pd
import pytest

from ndi_frames import ItemsetIndex, Transactions, datasets, ndi
from tests.helpers.folders import FIXTURES

FILE = FIXTURES / "pickles" / "objects.pickle"


def new_objects():
    lines = pd.DataFrame(
        {"order": [1, 1, 2, 3, 3], "item": list("ababc"), "shop": list("xxyxx")},
    )
    table = pd.DataFrame({"age": range(20, 32), "plan": list("pqq") * 4})
    index = ItemsetIndex(ndi(datasets.paper_example(), 0.1, use_colnames=True))
    explanation = index.explain(["A", "B", "C"])  # The index now holds what it has worked out.
    return {
        "orders": Transactions.from_long(lines, "order", "item", attributes=["shop"]),
        "table": Transactions.from_table(table, bins={"age": 3}),
        "index": index,
        "explanation": explanation,
    }


@pytest.fixture
def old():
    return pickle.loads(FILE.read_bytes())


@pytest.mark.parametrize("name", ["orders", "table"])
def test_transactions_give_the_same_frame_and_summary(old, name):
    new = new_objects()[name]
    pd.testing.assert_frame_equal(
        old[name].to_frame(), new.to_frame(), check_index_type=False, check_column_type=False
    )
    assert old[name].bins == new.bins
    pd.testing.assert_frame_equal(ndi(old[name], 0.2), ndi(new, 0.2))


@pytest.mark.parametrize(
    "question",
    [
        lambda index: index.sizes().to_dict(),
        lambda index: index.supports(["A", ["A", "B", "C", "D"], ["B", "C"]]).tolist(),
        lambda index: index.bounds(["B", "C", "D"]),
        lambda index: str(index.explain(["A", "B", "C", "D"])),
        lambda index: index.top(6, min_len=2).to_dict(),
        lambda index: index.min_support_for(8),
        lambda index: index.top_rules(3, min_count=1, alpha=None).to_dict(),
    ],
)
def test_an_index_gives_the_same_answers(old, question):
    assert question(old["index"]) == question(new_objects()["index"])


def test_an_explanation_reads_the_same(old):
    assert str(old["explanation"]) == str(new_objects()["explanation"])


if __name__ == "__main__":
    # pandas 2 cannot load the text arrays of pandas 3.
    with pd.option_context("future.infer_string", False):
        FILE.write_bytes(pickle.dumps(new_objects(), protocol=4))
