import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames import read_transactions


@pytest.fixture
def read_text(tmp_path):
    def read_text(text, *arguments, **options):
        path = tmp_path / "data.csv"
        path.write_text(text)
        return read_transactions(path, *arguments, **options)

    return read_text


@pytest.fixture
def read_parquet(tmp_path):
    def read_parquet(columns, *arguments, **options):
        path = tmp_path / "data.parquet"
        pq.write_table(pa.table(columns), path)
        return read_transactions(path, *arguments, **options)

    return read_parquet
