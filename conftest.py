"""The examples in the docs write files and print tables, so each runs in a setting of its own."""

import matplotlib
import pandas as pd
import pytest

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def doctest_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    with pd.option_context("display.max_columns", None, "display.width", 100):
        yield
