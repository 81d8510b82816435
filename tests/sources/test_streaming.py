import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames import InvalidInputError, frequent_itemsets


def test_a_file_that_grows_between_two_passes_is_refused(read_parquet, tmp_path):
    transactions = read_parquet({"tea": [True] * 2, "milk": [True, False]})
    assert len(transactions) == 2
    pq.write_table(pa.table({"tea": [True] * 2, "milk": [True] * 2}), tmp_path / "data.parquet")
    with pytest.raises(InvalidInputError, match="changed between two passes"):
        frequent_itemsets(transactions, min_count=1)
