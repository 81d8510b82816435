from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames.engine import lookup


@pytest.mark.parametrize(("per_key", "per_search"), [(10**9, 10**9), (0, 10**9), (0, 0)])
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
@given(values=st.dictionaries(st.integers(0, 127), st.integers(-2, 100)))
def test_each_kind_of_lookup(per_key, per_search, dtype, values):
    keys, stored = np.array(list(values), dtype), np.array(list(values.values()), np.int8)
    with mock.patch.multiple(lookup, SLOTS_PER_KEY=per_key, SLOTS_PER_SEARCH=per_search):
        found = lookup.Lookup(keys, stored, 128, 128)[np.arange(128, dtype=dtype)]
    assert found.tolist() == [values.get(key, lookup.MISSING) for key in range(128)]
