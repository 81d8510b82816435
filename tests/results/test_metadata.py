import pytest

from ndi_frames import InvalidSummaryError, derive_all, ndi


@pytest.fixture
def summary(paper):
    return ndi(paper, 0.2, use_colnames=True)


@pytest.mark.parametrize("key", ["n_transactions", "min_count", "max_len", "labels"])
def test_edited_metadata_is_refused(summary, key):
    summary.attrs["ndi_frames"][key] = 1
    with pytest.raises(InvalidSummaryError):
        derive_all(summary)


def test_attrs_hold_only_scalars(summary):
    values = summary.attrs["ndi_frames"].values()
    assert all(isinstance(value, str | int | float | None) for value in values)
