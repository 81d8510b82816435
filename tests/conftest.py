import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from ndi_frames import datasets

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
    return datasets.paper_example()


@pytest.fixture
def one_basket():
    return pd.DataFrame(np.ones((1, 28), bool))
