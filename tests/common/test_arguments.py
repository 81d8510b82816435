import pandas as pd

from ndi_frames import datasets, ndi


def test_n_jobs_may_be_none_as_in_scikit_learn():
    baskets = datasets.paper_example()
    pd.testing.assert_frame_equal(ndi(baskets, n_jobs=None), ndi(baskets))
