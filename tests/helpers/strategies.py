"""Small one-hot frames with the structure that makes itemsets derivable."""

import math

import numpy as np
import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st

KINDS = ["random"] * 4 + ["true", "false", "copy", "complement", "and", "or", "xor", "rare"]

#: An ``alpha`` that no p-value of a small table meets exactly, and a choice of items for one side.
alphas = st.sampled_from([None, 0.0503, 0.997])
sides = st.none() | st.none() | st.lists(st.integers(0, 5), min_size=1, max_size=4)


def examples(n):
    """Run a test on ``n`` examples in a full run, and on fewer, in proportion, in a quick one."""
    share = settings().max_examples / settings.get_profile("seeded").max_examples
    return settings(max_examples=math.ceil(n * share))


@st.composite
def frames(draw, max_items=7):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n_rows = draw(st.sampled_from([1, 2, 5, 10, 25, 25, 63, 64, 65, 200]))
    columns = []
    for kind in draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=max_items)):
        fresh = rng.random(n_rows) < rng.choice([0.3, 0.5, 0.8])
        a, b = (columns[rng.integers(len(columns))] if columns else fresh for _ in range(2))
        made = {
            "random": fresh,
            "true": np.ones(n_rows, bool),
            "false": np.zeros(n_rows, bool),
            "copy": a,
            "complement": ~a,
            "and": a & b,
            "or": a | b,
            "xor": a ^ b,
            "rare": rng.random(n_rows) < 0.05,
        }
        columns.append(made[kind])
    values = np.column_stack(columns)[:, rng.permutation(len(columns))]
    if draw(st.booleans()):
        values[rng.random(n_rows) < 0.2] = False
    return pd.DataFrame(values)


@st.composite
def problems(draw, max_items=7):
    """A frame and a threshold that is exactly on a count, mostly a low one."""
    df = draw(frames(max_items))
    return df, draw(st.integers(1, max(1, len(df) // draw(st.sampled_from([1, 4, 10])))))


def random_frame(n_rows, n_items, density, seed=0):
    """Random columns, the last of which are tied to the first so that rules apply."""
    values = np.random.default_rng(seed).random((n_rows, n_items)) < density
    values[:, -1] = values[:, 0] | values[:, 1]
    values[:, -2] = values[:, 2]
    return pd.DataFrame(values)
