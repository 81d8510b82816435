import pyarrow as pa
import pytest

from ndi_frames import NDIWarning


@pytest.mark.parametrize(
    ("names", "layout"), [(["order_id", "product"], "long"), (["tea", "milk"], "onehot")]
)
def test_typed_columns_without_rows_get_their_layout_from_their_names(read_parquet, names, layout):
    with pytest.warns(NDIWarning, match="has no rows"):
        transactions = read_parquet({name: pa.array([], pa.int64()) for name in names})
    assert f"layout={layout!r}" in repr(transactions)
