"""Cases that few users of the command meet."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ndi_frames import (
    RuleClassifier,
    Transactions,
    datasets,
    ndi,
    read_itemsets,
    read_rules,
    top_rules,
    write_itemsets,
    write_rules,
)
from ndi_frames.cli import main
from tests.helpers.small_rules import RULE

CUSTOMERS = pd.DataFrame(
    {"plan": ["monthly", "yearly", "yearly"] * 30, "churn": ["yes", "no", "no"] * 30}
)
BASKETS = [["gin", "tonic"], ["milk", "tea"], ["milk"], ["bread"]] * 50


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder with some data, check its status, and return what it printed."""
    monkeypatch.chdir(tmp_path)
    CUSTOMERS.to_csv("customers.csv", index=False)
    datasets.paper_example().to_csv("onehot.csv", index=False)
    Path("baskets.csv").write_text("".join(",".join(basket) + "\n" for basket in BASKETS))

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("recommend rules.parquet", "Name a file of baskets, or the items of one basket."),
        ("top customers.csv --bins age=young", "--bins takes a number of intervals"),
        ("mine onehot.csv --format table -o out.csv", "--format is for standard output"),
        ("demo -o wine.pdf", "Name an .html file."),
    ],
)
def test_a_bad_command_is_refused_before_any_work(run, line, message):
    printed = run(line, status=2)
    assert message in printed.err
    assert not printed.out


def test_a_page_is_not_printed_to_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "Name the page to write" in run("report onehot.csv", status=2).err


@pytest.mark.parametrize(
    ("error", "message"),
    [(MemoryError(), "Out of memory. Raise --min-support"), (OSError("Disk full"), "Disk full")],
)
def test_a_fault_of_the_machine_is_one_line(run, monkeypatch, error, message):
    def fail(*args, **kwargs):
        raise error

    monkeypatch.setattr("ndi_frames.cli.commands.ndi", fail)
    [line] = run("mine onehot.csv", status=1).err.splitlines()
    assert message in line


def test_the_demo_stops_if_mlxtend_disagrees(run, monkeypatch):
    wrong = pd.DataFrame({"itemsets": [frozenset({"pixel_0_0"})], "support": [1.0]})
    monkeypatch.setattr("ndi_frames.cli.demo.MIN_SUPPORT", 0.95)
    monkeypatch.setattr("mlxtend.frequent_patterns.fpgrowth", lambda *args, **kwargs: wrong)
    with pytest.raises(AssertionError, match="differs from mlxtend's"):
        run("demo")


def test_bins_cut_a_column_at_the_given_edges(run):
    pd.DataFrame({"age": range(20, 60)}).to_csv("ages.csv", index=False)
    run("mine ages.csv --layout table --bins age=30, --min-count 1 -o summary.parquet")
    summary = read_itemsets("summary.parquet")
    supports = dict(zip(summary["itemsets"], summary["support"], strict=True))
    assert supports == {frozenset({"age<30"}): 0.25, frozenset({"age>=30"}): 0.75}


def test_info_says_that_an_edited_summary_stands_for_nothing(run):
    summary = ndi(datasets.paper_example(), 0.1, use_colnames=True)
    write_itemsets(summary.iloc[1:], "edited.parquet")
    assert "stands for:     nothing. " in run("info edited.parquet").out


def test_rules_keep_numbers_as_labels_for_baskets_of_numbers(run):
    rules = RULE.assign(antecedents=[frozenset({1})], consequents=[frozenset({2})])
    write_rules(rules, "rules.parquet")
    pd.DataFrame({"items": [[1], [3]]}).to_parquet("numbers.parquet")
    run("recommend rules.parquet numbers.parquet -o offers.parquet")
    assert pd.read_parquet("offers.parquet")["item"].tolist() == [2]


def test_a_file_with_no_items_is_noted(run):
    Path("zeros.csv").write_text("tea,milk\n0,0\n0,0\n")
    assert "The file has no items." in run("mine zeros.csv").err


def test_an_empty_summary_is_noted(run):
    run("mine baskets.csv --layout baskets --min-support 0.9 -o summary.parquet")
    assert "The summary is empty." in run("derive summary.parquet").err


def test_single_items_give_no_rule_and_a_note(run):
    run("mine baskets.csv --layout baskets --min-support 0.4 -o summary.parquet")
    assert "no itemset has two items" in run("rules summary.parquet").err


def test_a_file_with_no_rules_recommends_nothing(run):
    write_rules(top_rules(Transactions.from_baskets(BASKETS)).head(0), "rules.parquet")
    assert "the file holds no rules" in run("recommend rules.parquet gin").err


def test_a_table_lines_up_wide_characters_and_accents(run):
    accented = "the\N{COMBINING ACUTE ACCENT}"
    pd.DataFrame({"緑茶": [True], accented: [True]}).to_parquet("teas.parquet")
    lines = run("mine teas.parquet --max-len 1 --format table").out.splitlines()
    # Both are padded to the eight places of the heading "itemsets".
    assert {line.split("1")[0] for line in lines[1:]} == {"緑茶" + " " * 10, accented + " " * 11}


def test_fit_takes_balanced_classes_and_the_layout_of_a_table(run):
    run("fit customers.csv --target churn --layout table --class-weight balanced -o model.parquet")
    expected = RuleClassifier(class_weight="balanced").fit(CUSTOMERS[["plan"]], CUSTOMERS["churn"])
    found = RuleClassifier.from_rules(read_rules("model.parquet"))
    assert found.intercept_ == pytest.approx(expected.intercept_)


def test_fit_notes_that_a_csv_file_cannot_predict(run):
    assert "cannot predict" in run("fit customers.csv --target churn -o model.csv").err


def test_fit_refuses_a_target_of_measurements(run):
    CUSTOMERS.assign(spend=np.linspace(0.5, 9.5, 90)).to_parquet("spend.parquet")
    assert "continuous" in run("fit spend.parquet --target spend", status=2).err


def test_predict_reads_transactions_for_a_model_that_was_fitted_on_them(run):
    drinks = ["yes" if "gin" in basket else "no" for basket in BASKETS]
    model = RuleClassifier().fit(Transactions.from_baskets(BASKETS), drinks)
    write_rules(model.rules_, "model.parquet")
    found = pd.read_csv(io.StringIO(run("predict model.parquet baskets.csv --layout baskets").out))
    assert list(found)[:2] == ["transaction", "prediction"]
    assert found["prediction"].tolist() == drinks


def test_predict_does_not_overwrite_a_column(run):
    run("fit customers.csv --target churn -o model.parquet")
    CUSTOMERS.assign(prediction="old").to_csv("scored.csv", index=False)
    printed = run("predict model.parquet scored.csv", status=2)
    assert "has a column 'prediction' already" in printed.err
