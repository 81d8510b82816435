import sys

import pytest

from ndi_frames.cli import main


def test_csv_goes_to_standard_output(run):
    assert run("mine data.csv --min-count 9 --bounds").splitlines() == [
        "support,itemsets,count,lower,upper",
        '0.9,"[""D""]",9,0,10',
    ]
    assert run("mine data.csv --min-count 9 --no-use-colnames") == "support,itemsets\n0.9,[3]\n"
    assert len(run("derive summary.parquet --must-contain A B --max-len 3").splitlines()) == 4


def test_an_output_is_what_its_name_says(run):
    assert run("derive summary.parquet -o -") == run("derive summary.parquet")
    assert ".parquet or .csv" in run("derive summary.parquet -o all.json", status=2)
    assert "does not exist" in run("info ~no-such-user/summary.parquet", status=2)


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


def test_progress_goes_on_while_the_result_is_written(run, capsys):
    assert main(["derive", "summary.parquet", "--verbose", "-o", "x.csv"]) == 0
    assert "writing: 15 rows" in capsys.readouterr().err
