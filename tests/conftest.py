import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def paper():
    """The ten transactions of Calders and Goethals."""
    rows = ["ABC", "ACD", "ABD", "CD", "BCD", "AD", "BD", "BCD", "BCD", "ABCD"]
    return pd.DataFrame([{item: item in row for item in "ABCD"} for row in rows])


@pytest.fixture
def one_basket():
    return pd.DataFrame(np.ones((1, 28), bool))
