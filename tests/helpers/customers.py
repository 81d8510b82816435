"""A table of customers to fit a classifier on, in each form that it accepts."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ndi_frames import Transactions


def customers(size=900, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "plan": rng.choice(["month", "year", "free", None], size),
            "age": rng.integers(18, 80, size),
            "paid": rng.normal(50, 20, size).round(1),
            "joined": pd.Timestamp("2024") + pd.to_timedelta(rng.integers(0, 400, size), "D"),
        }
    )
    odds = 2.5 * (X["plan"] == "month") + 2 * (X["age"] < 35) + 2 * (X["paid"] > 65) - 4
    return X, pd.Series(np.where(rng.logistic(size=size) < odds, "Yes", "No"), name="Churn")


def in_form(form):
    X, y = customers()
    flags = pd.get_dummies(X[["plan"]].assign(young=X["age"] < 35))
    wide = sparse.hstack([flags.to_numpy(), sparse.csr_array((len(X), 300))], format="csr")
    forms = {
        "table": X,
        "array": X[["age", "paid"]].to_numpy(),
        "matrix": wide,
        "baskets": Transactions.from_baskets(np.flatnonzero(x) for x in flags.to_numpy()),
    }
    return forms[form], y


every_form = pytest.mark.parametrize("form", ["table", "array", "matrix", "baskets"])
