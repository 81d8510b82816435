"""What holds for every test, the examples in the docs and docstrings included."""

import matplotlib
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from ndi_frames.engine.compiled import choice

matplotlib.use("agg")
pytest.register_assert_rewrite("tests.helpers")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=15)
# pytest reads this file before it acts on --hypothesis-profile, so that option has the last word.
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def doctest_folder(request):
    """The examples write files and print tables, so each runs in a setting of its own."""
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
