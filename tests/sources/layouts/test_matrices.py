import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import apriori
from pandas.testing import assert_frame_equal
from scipy import sparse

from ndi_frames import InvalidInputError, frequent_itemsets, ndi
from ndi_frames.sources import blocks
from ndi_frames.sources.layouts import matrices
from tests.helpers.strategies import random_frame

DTYPES = [
    "bool",
    "uint8",
    "int64",
    "float32",
    "object",
    "boolean",
    "Int8",
    "Float64",
    "category",
    "bool[pyarrow]",
    "int32[pyarrow]",
    pd.SparseDtype(bool, False),
    pd.SparseDtype(bool, True),
    pd.SparseDtype(int, 0),
    pd.SparseDtype(float, np.nan),
]

FORMS = {
    **{str(dtype): lambda df, dtype=dtype: df.astype(dtype) for dtype in DTYPES},
    "mixed": lambda df: df.astype({c: DTYPES[c % len(DTYPES)] for c in df.columns}),
    "row-major frame": lambda df: pd.DataFrame(np.ascontiguousarray(df), copy=False),
    "row-major array": np.ascontiguousarray,
    "column-major ints": lambda df: np.asfortranarray(df, int),
    "strided array": lambda df: df.to_numpy().repeat(2, axis=0)[::-2],
    "csr": lambda df: sparse.csr_matrix(df.to_numpy(float)),
    "csc": lambda df: sparse.csc_array(df.to_numpy()),
    "coo": lambda df: sparse.coo_array(df.to_numpy(int)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("density", "support"), [(0.4, 0.1), (0.003, 0.001)])
def test_every_form_gives_the_same_result(form, density, support, monkeypatch):
    for module in (blocks, matrices):
        monkeypatch.setattr(module, "SLAB", 3000)
    df = random_frame(1001, 32, density)
    assert_frame_equal(frequent_itemsets(FORMS[form](df), support, n_jobs=2), apriori(df, support))


def test_stored_zeros_are_absent_and_stay_stored():
    matrix = sparse.csc_array(([1, 0, 1], [0, 1, 1], [0, 2, 3]), shape=(2, 2))
    for data in (matrix, pd.DataFrame.sparse.from_spmatrix(matrix)):
        assert ndi(data, 0.5)["support"].tolist() == [0.5, 0.5]
    assert matrix.data.tolist() == [1, 0, 1]


def test_the_callers_frame_is_not_changed(paper):
    df = paper.astype({"A": int, "B": "boolean", "C": pd.SparseDtype(bool)})
    before = df.copy(deep=True)
    frequent_itemsets(df, 0.1, use_colnames=True)
    assert_frame_equal(df, before)
    assert df.attrs == {}


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([1, 0, 2], "True, False, 0, 1. Found value 2 in column 'bad'"),
        ([1, 0, -1], "Found value -1"),
        ([1, 0, 256], "Found value 256"),
        ([1, 0, 0.5], "Found value 0.5"),
        ([1, 0, np.nan], "nan in column 'bad'.*astype"),
        ([True, False, None], "column 'bad'.*astype"),
        (pd.array([True, False, None], "boolean"), "column 'bad'.*astype"),
        (pd.array([True, False, None], "bool[pyarrow]"), "column 'bad'.*astype"),
        (pd.arrays.SparseArray([1, 0, np.nan]), "column 'bad'.*astype"),
        (pd.arrays.SparseArray([1, 0, 3]), "Found value 3"),
        (pd.arrays.SparseArray([1, 0, 3], fill_value=3), "Found value 3"),
        (["1", "0", "1"], "'1' in column 'bad'.*from_long.*from_table"),
        (pd.to_timedelta([1, 0, 1]), "column 'bad'"),
        (pd.Categorical(["x", "y", "x"]), "from_table"),
    ],
)
def test_a_bad_cell_is_named(column, message):
    with pytest.raises(InvalidInputError, match=message):
        ndi(pd.DataFrame({"good": [1, 1, 0], "bad": column}))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.array([[0, 1], [1, 7]]), "Found value 7 in column 1"),
        (sparse.csr_array([[0, 1], [1, 7]]), "Found value 7 in column 1"),
        (np.ma.masked_equal([[0, 1], [1, 7]], 7), "column 1.*astype"),
        (np.ones(3), "shape"),
        ([[0, 1]], "list"),
        (None, "NoneType"),
    ],
)
def test_other_bad_input_is_named(data, message):
    with pytest.raises(InvalidInputError, match=message):
        ndi(data)
