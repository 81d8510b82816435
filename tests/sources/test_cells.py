import numpy as np
import pandas as pd
import pyarrow as pa

from ndi_frames import evaluate
from tests.helpers.conditions import itemset


def test_a_float32_among_objects_is_the_decimal_that_it_prints_as():
    table = pd.DataFrame({"dose": pd.Series([np.float32(0.7), "none", [1]], dtype=object)})
    assert evaluate(itemset("dose=0.7"), table)["count"].tolist() == [1]


def test_records_in_a_tested_arrow_column_match_no_plain_value():
    table = pa.table({"pet": [{"kind": "cat"}, {"kind": "dog"}], "town": ["York", "Bath"]})
    itemsets = pd.concat([itemset("pet=cat"), itemset("town=York")])
    assert evaluate(itemsets, table)["count"].tolist() == [0, 1]
