import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames import (
    InvalidInputError,
    association_rules,
    frequent_itemsets,
    read_transactions,
    write_itemsets,
    write_rules,
)
from tests.helpers.parquet_files import save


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


@pytest.mark.parametrize(
    "name",
    [
        "Thumbs.db",
        "Desktop.ini",
        "._x",
        "._day=1",
        "__MACOSX/x",
        "$RECYCLE.BIN/x",
        "~$a.xlsx",
        "day=1_$folder$",
    ],
)
def test_what_a_system_leaves_in_a_folder_is_passed_over(tmp_path, name):
    save(tmp_path, "a.parquet")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"\0\5\26\7")
    assert len(read_transactions(tmp_path)) == 2


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_results_beside_the_data_are_passed_over(tmp_path, suffix):
    save(tmp_path, "data.parquet")
    result = frequent_itemsets(tmp_path, 0.5)
    write_itemsets(result, tmp_path / f"a.{suffix}")
    write_rules(association_rules(result), tmp_path / f"rules.{suffix}")
    frequent_itemsets(tmp_path, 0.5, dtype_backend="pyarrow").to_parquet(tmp_path / "b.parquet")
    assert frequent_itemsets(tmp_path, 0.5).equals(result)
    (tmp_path / "data.parquet").unlink()
    with pytest.raises(InvalidInputError, match="mined results"):
        frequent_itemsets(tmp_path, 0.5)


def test_a_folder_with_other_data_in_it_is_refused(tmp_path):
    save(tmp_path, "a.parquet")
    (tmp_path / "more.csv").write_text("tea,support\n")
    with pytest.raises(InvalidInputError, match=r"more\.csv"):
        frequent_itemsets(tmp_path, 0.5)


def test_the_files_of_a_folder_need_types_that_agree(tmp_path):
    pq.write_table(pa.table({"items": [["tea"]]}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"items": [[7]]}), tmp_path / "b.parquet")
    with pytest.raises(InvalidInputError, match=r"b\.parquet' has other column types"):
        read_transactions(tmp_path)
