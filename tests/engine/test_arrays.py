import numpy as np
import pytest

from ndi_frames.engine.arrays import gather, stable_order


def test_a_bad_index_is_an_error_and_no_wrong_number():
    with pytest.raises(IndexError):
        gather(np.arange(3), np.array([3]))


def test_keys_beyond_16_bits_keep_their_ties_in_order():
    keys = np.array([70_000, 3, 65_536, 70_000, 3, 0])
    assert stable_order(keys).tolist() == [5, 1, 4, 2, 0, 3]
