"""Marking some cases of a test as slow, so that the others stay in the quick run."""

import pytest


def slow(*values):
    """Return one case for ``parametrize``, with these values, that the quick run leaves out."""
    return pytest.param(*values, marks=pytest.mark.slow)
