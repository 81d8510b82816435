"""Labels of every type that a saved result can hold."""

import datetime as dt
from decimal import Decimal

import pandas as pd

LABELS = {
    "text": ["é", "007", "", "=1+1"],
    "ints": [9, -1, 2**40, 0],
    "floats": [0.1, 2.0, -3.5, 1e300],
    "timestamps": pd.date_range("2024-01-01", periods=4),
    "zoned": pd.date_range("2024-03-30", periods=4, tz="Europe/Brussels"),
    "dates": [dt.date(2024, 1, day) for day in (4, 3, 2, 1)],
    "bytes": [b"a", b"\xff", b"c", b""],
    "decimals": [Decimal(x) for x in ("1.5", "2.25", "3", "4")],
}
