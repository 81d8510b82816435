from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

from ndi_frames import Transactions

A, B = Decimal("1.50"), Decimal("2.25")


@pytest.mark.parametrize("name", ["decimal32", "decimal64", "decimal128", "decimal256"])
def test_decimals_of_any_width_are_items_and_ids(name):
    if not hasattr(pa, name):
        pytest.skip("needs a newer pyarrow")
    values = pa.array([A, A, B], getattr(pa, name)(5, 2))
    table = pa.table({"o": values, "p": values})
    for frame in (table, table.to_pandas(types_mapper=pd.ArrowDtype)):
        lines = Transactions.from_long(frame, "o", "p")
        assert (len(lines), lines.items) == (2, [A, B])
        assert Transactions.from_table(frame, "p").items == ["p=1.50", "p=2.25"]
    for lists in (
        pa.ListArray.from_arrays([0, 3], values),
        pa.ListViewArray.from_arrays([0], [3], values),
        pa.FixedSizeListArray.from_arrays(values, 3),
        pa.ListArray.from_arrays([0, 2], pa.DictionaryArray.from_arrays([0, 2], values)),
    ):
        for baskets in (lists, pa.table({"items": lists})):
            assert Transactions.from_baskets(baskets).items == [A, B]
