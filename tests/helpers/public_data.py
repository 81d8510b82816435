"""The public datasets and their independently computed answers."""

import hashlib
import json
import os
from functools import cache

import pytest

from benchmarks import data

AVAILABLE = bool(os.environ.get("NDI_FRAMES_DATA"))
MARKS = [
    pytest.mark.slow,
    pytest.mark.skipif(not AVAILABLE, reason="NDI_FRAMES_DATA does not name the public data"),
]


def needed(test):
    """Mark a test that reads the public data: it is slow, and is skipped without them."""
    for mark in MARKS:
        test = mark(test)
    return test


def each(section):
    """Parametrize ``case`` over a section of the answers. A missing file is a failure."""
    if not AVAILABLE:
        return pytest.mark.parametrize("case", [pytest.param(None, marks=MARKS)])
    cases = json.loads((data.folder() / "expected.json").read_text())[section]
    marked = [pytest.param(case, marks=MARKS) for case in cases]
    return pytest.mark.parametrize("case", marked, ids=_name)


def _name(case):
    keys = [key for key in ("data", "file", "itemset", "min_support") if key in case]
    return "-".join(str(case[key]) for key in keys)


matrix = cache(data.matrix)


def digest(frame, n_transactions, labels=None):
    """Hash a result as the answers do. ``labels`` turns positions into items."""
    lines = []
    for itemset, support in zip(frame["itemsets"].tolist(), frame["support"], strict=True):
        items = sorted(labels[i] for i in itemset) if labels else sorted(map(int, itemset))
        lines.append(f"{' '.join(map(str, items))}:{round(support * n_transactions)}\n")
    return hashlib.sha256("".join(sorted(lines)).encode()).hexdigest()
