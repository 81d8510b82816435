"""Saving baskets as a Parquet file in a folder."""

import pyarrow as pa
import pyarrow.parquet as pq

BASKETS = pa.table({"items": [["tea", "milk"], ["tea"]]})


def save(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(BASKETS, folder / name)
