"""Mine a folder of Parquet on a Dask cluster. Needs the ``dask`` extra.

This starts two workers on this machine. For a real cluster, use ``Client("tcp://host:8786")`` and
a path that its workers can read; they need ndi-frames installed too.
"""

from tempfile import TemporaryDirectory

import dask.dataframe as dd
from distributed import Client, LocalCluster

from ndi_frames import ItemsetIndex, datasets, ndi


def main() -> None:
    with (
        TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster,
        Client(cluster),
    ):
        dd.from_pandas(datasets.correlated_baskets(200_000), npartitions=8).to_parquet(folder)
        summary = ndi(dd.read_parquet(folder), min_support=0.2, use_colnames=True, verbose=1)

    # The summary is an ordinary pandas frame, and the cluster is no longer needed.
    index = ItemsetIndex(summary)
    print(f"{len(summary):,} rows stand for {index.sizes().sum():,} frequent itemsets.")
    print(index.top(5, min_len=3))


if __name__ == "__main__":
    main()
