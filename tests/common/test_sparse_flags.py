import numpy as np

from ndi_frames import Transactions
from ndi_frames.common import sparse_flags


def test_sparse_frames_add_up_with_the_workaround_for_older_pandas(monkeypatch):
    monkeypatch.setattr(sparse_flags, "_pandas_adds_flags", lambda: False)
    frame = Transactions.from_baskets([["jam", "tea"], ["tea"], ["tea"]]).to_frame(sparse=True)
    assert frame.sum().to_dict() == {"jam": 1, "tea": 3}
    assert frame.groupby(np.array([0, 0, 1])).sum()["tea"].tolist() == [2, 1]
