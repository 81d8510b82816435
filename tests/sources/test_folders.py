import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames import read_transactions

BASKETS = pa.table({"items": [["tea", "milk"], ["tea"]]})


def save(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(BASKETS, folder / name)


@pytest.mark.parametrize(
    "hidden",
    [".day=1.bak/a.parquet", "_day=1.bak/a.parquet", ".sup=0.1.parquet.1f.tmp", "_sup=1.parquet"],
)
def test_a_hidden_name_with_an_equals_sign_is_passed_over(tmp_path, hidden):
    save(tmp_path, "day=1/a.parquet", hidden)
    assert len(read_transactions(tmp_path)) == 2


def test_a_partition_key_may_start_with_an_underscore(tmp_path):
    save(tmp_path, "_day=1/_shop=a/a.parquet", "_day=2/_shop=a/a.parquet", "._day=1/a.parquet")
    assert len(read_transactions(tmp_path)) == 4
