import pandas as pd
import pytest


@pytest.fixture
def people():
    return pd.DataFrame({"age": [20.0, 25.0, 40.0, 50.0] * 10, "kids": [0.0, 1.0] * 20})


@pytest.fixture
def is_young(people):
    return (people["age"] < 30).rename("young")
