import pandas as pd
import pyarrow as pa
import pytest

from ndi_frames import InvalidSummaryError, derive_all, maximal_itemsets, write_itemsets


def test_supports_that_are_text_are_refused(tea_summary):
    with pytest.raises(InvalidSummaryError, match="'support' must hold numbers"):
        derive_all(tea_summary.assign(support="high"))


@pytest.mark.parametrize("itemset", [None, ["tea", None]])
def test_an_arrow_column_with_missing_values_is_refused(itemset, tmp_path):
    lists = pd.array([["tea"], itemset], pd.ArrowDtype(pa.list_(pa.string())))
    frame = pd.DataFrame({"support": 0.5, "itemsets": lists})
    with pytest.raises(InvalidSummaryError, match="'itemsets' has missing values"):
        write_itemsets(frame, tmp_path / "itemsets.parquet")


def test_a_selection_that_is_passed_off_as_a_summary_is_refused(tea_summary):
    maximal = maximal_itemsets(tea_summary)
    maximal.attrs["ndi_frames"]["selection"] = None  # The checksum does not cover this field.
    with pytest.raises(InvalidSummaryError, match="but not its subset"):
        derive_all(maximal)
