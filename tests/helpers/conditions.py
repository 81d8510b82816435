"""Small tables, models and rules for the tests of which rows meet a condition."""

import re
import warnings
from contextlib import contextmanager

import pandas as pd

from ndi_frames import NDIWarning, RuleClassifier, Transactions, matches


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


def rule(left, right):
    return pd.DataFrame({"antecedents": [frozenset(left)], "consequents": [frozenset(right)]})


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
