"""The examples in the docs write files and print tables, so each runs in a setting of its own."""

import matplotlib
import pandas as pd
import pytest

from ndi_frames.engine.compiled import choice

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def doctest_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    with pd.option_context("display.max_columns", None, "display.width", 100):
        yield


@pytest.fixture(autouse=True, scope="session")
def engine_by_name():
    """Keep "auto" from following whichever test has loaded numba. Tests of it name their engine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choice, "_is_loaded", lambda: False)
        yield
