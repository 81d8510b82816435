"""Peak memory on a sparse frame of 1.8 million rows by 11,000 items, ten items a row."""

import numpy as np
import pandas as pd
from scipy import sparse

from ndi_frames import ndi

from .digests import size_of
from .harness import Trial, compare, megabytes, print_table, repeats_from_command_line, seconds

N_ROWS, N_ITEMS, PER_ROW = 1_800_000, 11_000, 10


def mining(skew: float, support: float) -> Trial:
    """Draw items with weights ``rank ** -skew``, one from each tenth of the columns."""
    weights = np.arange(1.0, N_ITEMS // PER_ROW + 1) ** -skew
    rng = np.random.default_rng(0)
    items = rng.choice(len(weights), (N_ROWS, PER_ROW), p=weights / weights.sum())
    items += np.arange(PER_ROW) * len(weights)
    parts = (np.ones(items.size, bool), items.ravel(), np.arange(N_ROWS + 1) * PER_ROW)
    df = pd.DataFrame.sparse.from_spmatrix(sparse.csr_array(parts, shape=(N_ROWS, N_ITEMS)))
    return lambda: ndi(df, support), size_of


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    tasks = {
        "uniform items, 0.0005": (mining, 0, 0.0005),
        "Zipf items, 0.0001": (mining, 1, 0.0001),
    }
    runs = compare(tasks, repeats, equal=[])
    rows = [[name, run.digest, seconds(run), megabytes(run)] for name, run in runs.items()]
    print_table("A wide sparse frame", ["data", "itemsets", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    main()
