import numpy as np
import pytest

from ndi_frames.engine.arrays import gather


def test_a_bad_index_is_an_error_and_no_wrong_number():
    with pytest.raises(IndexError):
        gather(np.arange(3), np.array([3]))
