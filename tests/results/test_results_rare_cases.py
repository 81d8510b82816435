"""What a user sees in the rare cases of looking up itemsets, and of saving and loading results."""

import errno
import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ndi_frames as nf
from ndi_frames.cli import main


@pytest.fixture
def df():
    return pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})


@pytest.fixture
def summary(df):
    return nf.ndi(df, 0.25, use_colnames=True)


def replace_file_metadata(path, **entries):
    pq.write_table(pq.read_table(path).replace_schema_metadata(entries), path)


def test_a_summary_in_the_place_of_counts_is_sent_to_the_index(summary):
    with pytest.raises(nf.InvalidInputError, match=r"Got a DataFrame.*ItemsetIndex\(summary\)"):
        nf.support_bounds(["tea", "milk"], summary)


def test_the_empty_set_is_explained(summary):
    assert str(nf.ItemsetIndex(summary).explain([])) == "The empty set is in 4 of 4 transactions."


def test_an_index_shows_its_size_and_threshold(df):
    index = nf.ItemsetIndex(nf.ndi(df, 0.75))
    assert repr(index) == "<ItemsetIndex: 2 items, 4 transactions, min_count=3>"


def test_supports_refuses_a_whole_frame_and_a_number(summary):
    for wrong in (summary, 3):
        with pytest.raises(nf.InvalidInputError, match="Pass a list or a column of itemsets"):
            nf.ItemsetIndex(summary).supports(wrong)


def test_supports_refuses_an_item_that_is_named_twice(df):
    with pytest.raises(nf.InvalidInputError, match="by both label and position"):
        nf.ItemsetIndex(nf.ndi(df, 0.25)).supports([["tea", 0]])


@pytest.mark.filterwarnings("error")
def test_a_word_that_a_rule_names_is_a_known_value_among_numbers():
    table = pd.DataFrame({"kids": ["0", "1", "3", "5+", "5+"]})
    itemsets = pd.DataFrame({"support": 0.5, "itemsets": [{"kids<2"}, {"kids=5+"}]})
    assert nf.evaluate(itemsets, table)["count"].tolist() == [2, 2]


def test_rules_refuse_an_itemset_with_two_supports():
    itemsets = pd.DataFrame(
        {
            "support": [0.5, 0.75, 0.5, 0.25],
            "itemsets": map(frozenset, [["tea"], ["milk"], ["tea", "milk"], ["milk", "tea"]]),
        }
    )
    with pytest.raises(nf.InvalidSummaryError, match="listed twice, with different supports"):
        nf.association_rules(itemsets)


def test_a_damaged_model_record_is_refused():
    rules = pd.DataFrame({"antecedents": [{"tea"}], "consequents": [{"yes"}], "weight": [1.0]})
    rules.attrs["ndi_frames_model"] = '{"target": "churn"'
    with pytest.raises(nf.InvalidSummaryError, match=r"is damaged.*Fit the model again"):
        nf.RuleClassifier.from_rules(rules)


def test_supports_that_are_text_are_refused(summary):
    with pytest.raises(nf.InvalidSummaryError, match="'support' must hold numbers"):
        nf.derive_all(summary.assign(support="high"))


@pytest.mark.parametrize("itemset", [None, ["tea", None]])
def test_an_arrow_column_with_missing_values_is_refused(itemset, tmp_path):
    lists = pd.array([["tea"], itemset], pd.ArrowDtype(pa.list_(pa.string())))
    frame = pd.DataFrame({"support": 0.5, "itemsets": lists})
    with pytest.raises(nf.InvalidSummaryError, match="'itemsets' has missing values"):
        nf.write_itemsets(frame, tmp_path / "itemsets.parquet")


def test_a_selection_that_is_passed_off_as_a_summary_is_refused(summary):
    maximal = nf.maximal_itemsets(summary)
    maximal.attrs["ndi_frames"]["selection"] = None  # The checksum does not cover this field.
    with pytest.raises(nf.InvalidSummaryError, match="but not its subset"):
        nf.derive_all(maximal)


@pytest.mark.parametrize("note", [{"a set"}, ("a", "tuple")])
def test_attrs_that_json_would_not_give_back_are_refused(summary, note, tmp_path):
    summary.attrs["note"] = note
    with pytest.raises(nf.InvalidInputError, match="cannot all be stored as JSON"):
        nf.write_itemsets(summary, tmp_path / "summary.parquet")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("names", [["note", 7], ["note", "note"]])
def test_parquet_needs_distinct_strings_as_column_names(summary, names, tmp_path):
    frame = summary.assign(one=1, other=2).set_axis([*summary, *names], axis="columns")
    with pytest.raises(nf.InvalidInputError, match="distinct strings as column names"):
        nf.write_itemsets(frame, tmp_path / "summary.parquet")


def test_a_column_that_parquet_cannot_hold_is_refused(summary, tmp_path):
    with pytest.raises(nf.InvalidInputError, match=r"A column cannot be stored.*note"):
        nf.write_itemsets(summary.assign(note=object()), tmp_path / "summary.parquet")


def test_offers_of_mixed_types_are_saved_as_text_with_a_record_of_their_types(tmp_path):
    rules = pd.DataFrame(
        {"antecedents": [{"tea"}] * 2, "consequents": [{7}, {"milk"}], "confidence": [0.9, 0.8]}
    )
    nf.write_rules(rules, tmp_path / "rules.parquet")
    main(["recommend", str(tmp_path / "rules.parquet"), "tea", "-o", str(tmp_path / "o.parquet")])
    offers = pq.read_table(tmp_path / "o.parquet")
    assert offers["item"].to_pylist() == ["7", "milk"]
    assert json.loads(offers.schema.metadata[b"ndi_frames"])["typed_labels"]["item"] == {"7": 7}


@pytest.mark.parametrize("description", ["{", "{}", '{"format_version": "one"}'])
def test_a_file_with_a_damaged_description_is_refused(summary, description, tmp_path):
    path = tmp_path / "summary.parquet"
    nf.write_itemsets(summary, path)
    replace_file_metadata(path, ndi_frames=description)
    with pytest.raises(nf.InvalidInputError, match=r"The metadata of .* is damaged"):
        nf.read_itemsets(path)


def test_damaged_attrs_of_another_program_are_left_out(summary, tmp_path):
    path = tmp_path / "summary.parquet"
    nf.write_itemsets(summary, path)
    replace_file_metadata(path, PANDAS_ATTRS="{")
    loaded = nf.read_itemsets(path)
    assert loaded.equals(summary)
    assert loaded.attrs == {}


def test_a_full_disk_gives_the_systems_error_and_keeps_the_earlier_workbook(
    summary, tmp_path, monkeypatch
):
    pytest.importorskip("xlsxwriter")
    path = tmp_path / "summary.xlsx"
    nf.write_itemsets(summary, path)
    earlier = path.read_bytes()

    def fail(*args, **kwargs):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("xlsxwriter.workbook.ZipFile", fail)
    with pytest.raises(OSError, match="No space left on device"):
        nf.write_itemsets(summary.head(2), path)
    assert path.read_bytes() == earlier
    assert list(tmp_path.iterdir()) == [path]


def test_a_csv_row_with_more_cells_than_the_header_is_refused(tmp_path):
    path = tmp_path / "itemsets.csv"
    path.write_text("support,itemsets\n0.5,[1]\n0.5,[2],surplus\n")
    with pytest.raises(nf.InvalidInputError, match="more cells on line 3"):
        nf.read_itemsets(path)
