"""Small tables, models and rules for the tests of which rows meet a condition."""

import re
import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd

from ndi_frames import NDIWarning, RuleClassifier, Transactions, frequent_itemsets, matches


def each(convert, values, gap=None):
    return [gap if value is None else convert(value) for value in values]


def marks(itemsets, table):
    return matches(itemsets, table).to_numpy(bool).tolist()


def fitted(column, cells, classes, copies=30):
    """Fit a model on copies of some cells, and see that it has learnt their classes."""
    table = pd.DataFrame({column: cells})
    model = RuleClassifier().fit(pd.concat([table] * copies, ignore_index=True), classes * copies)
    assert model.predict(table).tolist() == classes
    return model


def rule(left, right, **columns):
    sides = {"antecedents": [frozenset(left)], "consequents": [frozenset(right)]}
    return pd.DataFrame(sides | {name: [value] for name, value in columns.items()})


def naming(*words):
    """Return a pattern for a message that has all the words, in any order."""
    return "(?s)" + "".join(f"(?=.*{re.escape(word)})" for word in words)


@contextmanager
def warnings_allowed():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NDIWarning)
        yield


SIZES = ["small", "small", "large", "large"]


def orders_numbered(ids):
    """The first half have tea, and the others milk."""
    products = ["tea"] * (len(ids) // 2) + ["milk"] * (len(ids) // 2)
    return Transactions.from_long(pd.DataFrame({"id": ids, "product": products}), "id", "product")


DRINKS = ["hot"] * 50 + ["cold"] * 50


def matched(itemsets, data):
    """Return, for each itemset, the positions of the rows that hold it."""
    flags = matches(itemsets, data).to_numpy(bool)
    return [np.flatnonzero(column).tolist() for column in flags.T]


def mined_item(label, transactions):
    """Return a frame of one mined item, which records the item's condition."""
    frequent = frequent_itemsets(transactions, min_count=1, max_len=1)
    [row] = [i for i, itemset in enumerate(frequent["itemsets"]) if set(itemset) == {label}]
    return frequent.iloc[[row]]


def itemset(*items):
    return pd.DataFrame({"itemsets": [frozenset(items)], "support": [1.0]})
