import ast
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import apriori
from pandas.testing import assert_frame_equal

import ndi_frames
from ndi_frames import (
    association_rules,
    datasets,
    ndi,
    read_itemsets,
    read_rules,
    top_rules,
    write_itemsets,
)
from ndi_frames.cli import main
from ndi_frames.cli.messages import as_flags
from ndi_frames.cli.parser import COMMANDS
from tests.helpers.processes import run_python

PROGRAM = [sys.executable, "-m", "ndi_frames"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture
def run(paper, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    paper.to_csv("data.csv")
    write_itemsets(ndi(paper, 0.1, use_colnames=True), "summary.parquet")

    def run(line, status=0, note=None):
        assert main(line.split()) == status
        captured = capsys.readouterr()
        if note:
            [said] = captured.err.splitlines()
            assert note in said
        else:
            assert not (captured.out if status else captured.err)
        return captured.err if status else captured.out

    return run


@pytest.mark.parametrize("output", ["all.parquet", "all.csv"])
def test_mine_then_derive_equals_apriori(run, paper, output):
    run("mine data.csv --min-support 0.1 --max-itemsets none -o mined.parquet")
    run(f"derive mined.parquet -o {output}")
    assert_frame_equal(read_itemsets(output), apriori(paper, 0.1, use_colnames=True))


def test_csv_goes_to_standard_output(run):
    assert run("mine data.csv --min-count 9 --bounds").splitlines() == [
        "support,itemsets,count,lower,upper",
        '0.9,"[""D""]",9,0,10',
    ]
    assert run("mine data.csv --min-count 9 --no-use-colnames") == "support,itemsets\n0.9,[3]\n"
    assert len(run("derive summary.parquet --must-contain A B --max-len 3").splitlines()) == 4


def test_a_summary_in_csv_needs_its_two_numbers(run):
    run("mine data.csv --min-support 0.1 -o summary.csv")
    assert "--n-transactions" in run("derive summary.csv", status=2)
    assert len(run("derive summary.csv --n-transactions 10 --min-support 0.1").splitlines()) == 16


def test_items_may_follow_a_flag(run):
    assert run("query summary.parquet --explain A B") == run("query summary.parquet A B --explain")
    assert "--bogus" in run("query summary.parquet A --bogus", status=2)
    assert "--top" in run("query summary.parquet --top -1", status=2)


def test_an_output_is_what_its_name_says(run):
    assert run("derive summary.parquet -o -") == run("derive summary.parquet")
    assert ".parquet or .csv" in run("derive summary.parquet -o all.json", status=2)
    assert "does not exist" in run("info ~no-such-user/summary.parquet", status=2)


def test_info_knows_rules_in_csv(run):
    run("rules summary.parquet -o rules.csv", note="non-derivable")
    assert "rules, without metadata" in run("info rules.csv")


def test_info_describes_a_file(run):
    lines = run("info summary.parquet").splitlines()
    facts = {name: value.strip() for name, value in (line.split(":") for line in lines)}
    assert (facts["rows"], facts["transactions"], facts["format version"]) == ("11", "10", "1")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("mine absent.csv", "absent.csv"),
        ("mine data.csv --min-support 50", "--min-count 50"),
        ("mine data.csv --min-support lots", "--min-support"),
        ("mine data.csv --colour", "--colour"),
        ("mine data.csv -o data.csv", "replace the input"),
        ("mine data.csv -o absent/x.parquet", "folder"),
        ("derive data.csv", "holds no itemsets"),
        ("derive summary.parquet --max-itemsets 3", "--max-itemsets"),
        ("info .", "folder"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(run, line, message):
    [said] = run(line, status=2).splitlines()
    assert message in said


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"examples:\n  ndi-frames {command}" in capsys.readouterr().out


def test_the_demo_agrees_with_mlxtend_and_says_where_its_report_is(run, monkeypatch, tmp_path):
    monkeypatch.setattr("ndi_frames.cli.demo.MIN_SUPPORT", 0.7)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    shown = run("demo")
    assert "equals mlxtend's" in shown
    assert "proline>=" in shown
    (page,) = tmp_path.glob("*/wine.html")
    assert str(page) in shown
    assert "178 rows" in page.read_text("utf-8")


@posix_only
@pytest.mark.parametrize("how", ["closed pipe", "ctrl-c"])
def test_stopping_early_is_quiet(tmp_path, how):
    write_itemsets(ndi(np.ones((1, 16), bool), 1.0), tmp_path / "x.parquet")
    with subprocess.Popen(
        [*PROGRAM, "derive", tmp_path / "x.parquet"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == b"support,itemsets\n"
        if how == "ctrl-c":
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == (130 if how == "ctrl-c" else 141)


@posix_only
def test_a_terminal_gets_a_progress_bar(run):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([*PROGRAM, "mine", "data.csv", "-o", "x.parquet"], stderr=terminal, check=True)
    os.close(terminal)
    with os.fdopen(screen, "rb", buffering=0) as shown:
        assert b"itemsets" in shown.read(4096)


def test_rules_are_written(run, paper):
    run("derive summary.parquet -o all.parquet")
    run("rules all.parquet --metric lift --min-threshold 0.9 --consequents D -o rules.parquet")
    options = {"metric": "lift", "min_threshold": 0.9, "consequents": "D"}
    expected = association_rules(apriori(paper, 0.1, use_colnames=True), **options)
    assert_frame_equal(read_rules("rules.parquet"), expected)
    assert "rules" in run("info rules.parquet")
    printed = run(
        "rules summary.parquet --min-threshold 0.85 --return-metrics support",
        note="only the non-derivable rules",
    )
    assert printed.splitlines()[:2] == [
        "antecedents,consequents,support",
        '"[""B""]","[""D""]",0.6',
    ]


def test_queries_are_answered(run):
    assert run("query summary.parquet D C B A").splitlines() == [
        "support,itemsets,frequent,count,lower,upper",
        '0.1,"[""A"", ""B"", ""C"", ""D""]",True,1,1,1',
    ]
    assert run("query summary.parquet Z").splitlines()[1] == ',"[""Z""]",False,,0,10'
    assert "also has B or D" in run("query summary.parquet A B C D --explain")
    assert run("query summary.parquet --top 1 --min-len 3").startswith("support,itemsets\n0.4,")
    assert "--top" in run("query summary.parquet", status=2)
    run("mine data.csv --no-use-colnames -o positions.parquet")
    assert run("query positions.parquet 1 3").splitlines()[1].startswith("0.6,")


def test_help_works_without_docstrings():
    done = subprocess.run([sys.executable, "-OO", *PROGRAM[1:], "--help"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Generate association rules" in done.stdout


def test_ctrl_c_during_the_imports_is_quiet():
    script = """
        import sys

        class Interrupting:
            def find_spec(self, name, *_):
                if name in ("numpy", "pandas"):
                    raise KeyboardInterrupt

        sys.meta_path.insert(0, Interrupting())
        from ndi_frames.cli import main
        print(main(["demo"]))
    """
    assert run_python(script) == "130"


def test_the_best_rules_and_the_filters_equal_the_functions(run):
    df = datasets.correlated_baskets(1000, 8)
    df.to_csv("shop.csv", index=False)
    run("top shop.csv -k 5 --metric lift --max-len none --consequents item_4 -o top.parquet")
    assert_frame_equal(
        read_rules("top.parquet"), top_rules(df, 5, "lift", max_len=None, consequents="item_4")
    )
    run("mine shop.csv --min-support 0.1 -o shop.parquet")
    run("rules shop.parquet --alpha 0.05 -o rules.parquet")
    assert_frame_equal(
        read_rules("rules.parquet"), association_rules(ndi(df, 0.1, True), alpha=0.05)
    )


def test_no_significant_rule_is_said_in_words(run):
    assert len(run("top data.csv", note="--alpha none").splitlines()) == 1
    assert len(run("top data.csv --min-count 1 --alpha none").splitlines()) > 1
    run("rules summary.parquet --alpha 0.05", note="No rule is significant")


def test_a_table_is_sorted_cut_and_aligned(run):
    run("derive summary.parquet -o all.parquet")
    assert run("rules all.parquet --sort count --head 2 --format table").splitlines() == [
        "antecedents  consequents  count  support  confidence  lift  leverage",
        "B            D                6   0.6000       0.857  0.95   -0.0300",
        "C            D                6   0.6000       0.857  0.95   -0.0300",
    ]
    assert "'lift'" in run("rules all.parquet --sort lfit", status=2)


@pytest.mark.parametrize("name", ["top data.csv --min-count 1 --alpha none", "mine data.csv"])
def test_only_the_new_commands_give_a_terminal_a_table(run, monkeypatch, name):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert ("," in run(name).splitlines()[0]) == name.startswith("mine")


def test_items_are_recommended_for_a_file_or_one_basket(run):
    run("derive summary.parquet -o all.parquet")
    run("rules all.parquet -o rules.parquet")
    assert run("recommend rules.parquet B -k 1 --metric support").splitlines() == [
        "basket,rank,item,score,because",
        '0,1,D,0.6,"[""B""]"',
    ]
    for name, read in (
        ("x.xlsx", pd.read_excel),
        ("x.parquet", pd.read_parquet),
        ("x.csv", pd.read_csv),
    ):
        run(f"recommend rules.parquet data.csv -o {name}")
        assert read(name)["item"].tolist() == ["D"]
    run("recommend rules.parquet D", note="None of the")
    assert "does not exist" in run("recommend rules.parquet absent.csv", status=2)


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("mine data.csv --min-support 0.95", "has support 0.9; lower --min-support"),
        ("mine data.csv --min-count 10", "is in 9 transactions; lower --min-count"),
        ("derive summary.parquet --min-support 1 -o x.parquet", "has support 0.9"),
        ("derive summary.parquet --must-contain A B C --min-support 0.3", "--must-contain"),
        ("rules summary.parquet --min-threshold 1.5", "confidence of 1.5 or more"),
        ("query summary.parquet --top 3 --min-len 5", "--min-len"),
    ],
)
def test_an_empty_result_says_why(run, line, note):
    assert len(run(line, note=note).splitlines()) <= 1


def test_progress_goes_on_while_the_result_is_written(run, capsys):
    assert main(["derive", "summary.parquet", "--verbose", "-o", "x.csv"]) == 0
    assert "writing: 15 rows" in capsys.readouterr().err


def messages():
    """Yield the text of every error and warning in the package, with its blanks filled."""
    for path in Path(ndi_frames.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            is_advice = isinstance(node, ast.Assign) and re.search(
                "ADVICE|WAY_OUT", ast.unparse(node.targets[0])
            )
            if is_advice or name == "warn" or name.endswith("Error"):
                texts = (x for x in ast.walk(node) if isinstance(x, ast.Constant))
                yield " ".join(
                    str(x.value) for x in sorted(texts, key=lambda x: (x.lineno, x.col_offset))
                )


def test_no_message_names_a_function_without_saying_that_it_is_python():
    functions = re.compile(rf"`({'|'.join(ndi_frames.__all__)})\b")
    shown = [as_flags(message).partition("In Python:")[0] for message in messages()]
    assert len(shown) > 100
    assert [message for message in shown if functions.search(message)] == []


def test_mine_gives_only_the_maximal_itemsets_and_then_takes_no_depth(tmp_path, capsys):
    (tmp_path / "x.csv").write_text("tea,milk\ntea\ntea,milk,jam\n")
    command = ["mine", str(tmp_path / "x.csv"), "--layout", "baskets", "--only", "maximal"]
    assert main(command) == 0
    assert capsys.readouterr().out.splitlines()[1:] == ['0.6666666666666666,"[""milk"", ""tea""]"']
    assert main([*command, "--depth", "1"]) == 2
    assert "--depth" in capsys.readouterr().err
