import pytest

from ndi_frames import derive_all, frequent_itemsets, ndi
from tests.helpers import public_data
from tests.helpers.public_data import digest


@pytest.mark.parametrize("engine", ["numpy", "numba"])
@public_data.each("cases")
def test_summary_and_full_result_have_the_published_digests(case, engine):
    matrix, labels = public_data.matrix(case["data"])
    n, support = case["transactions"], case["min_support"]
    summary = ndi(matrix, support, engine=engine)
    assert summary.attrs["ndi_frames"]["min_count"] == case["min_count"]
    assert digest(summary, n, labels) == case["ndi_sha256"]
    result = derive_all(summary, dtype_backend="pyarrow", engine=engine, n_jobs=2)
    assert digest(result, n, labels) == case["frequent_sha256"]
    assert frequent_itemsets(
        matrix, support, n_jobs=2, engine=engine, dtype_backend="pyarrow"
    ).equals(result)
    for only in {"closed", "maximal"} & case.keys():
        tops = frequent_itemsets(matrix, support, engine=engine, only=only, dtype_backend="pyarrow")
        assert len(tops) == case[only]
        assert f"{only}_sha256" not in case or digest(tops, n, labels) == case[f"{only}_sha256"]


@public_data.each("cases")
def test_shallower_summaries_have_the_published_sizes(case):
    matrix, _ = public_data.matrix(case["data"])
    for depth in (2, 3):
        summary = ndi(matrix, case["min_support"], depth=depth, dtype_backend="pyarrow")
        assert len(summary) == case[f"ndi_depth_{depth}"]
        assert len(derive_all(summary, dtype_backend="pyarrow")) == case["frequent"]
