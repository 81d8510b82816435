import re
import subprocess
import sys

import pytest

from ndi_frames import RuleClassifier, top_rules
from ndi_frames.cli import main
from ndi_frames.cli.parser import COMMANDS, parse
from tests.helpers.command_line import PROGRAM


def defaults_in_help(command, capsys):
    with pytest.raises(SystemExit):
        parse([command, "--help"])
    entries = [" ".join(x.split()) for x in re.split(r"\n  (?=-)", capsys.readouterr().out)[1:]]
    found = (re.search(r"--([\w-]+).*\(default: (.*?)\)", entry) for entry in entries)
    return dict(match.groups() for match in found if match)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("top", {"k": "20", "metric": "leverage", "alpha": "0.05", "min-support": None}),
        ("mine", {"min-support": "0.5", "layout": "auto", "bounds": None}),
        ("derive", {"max-itemsets": "10000000", "min-support": None}),
        ("rules", {"metric": "confidence", "min-threshold": "0.8", "num-itemsets": None}),
        ("recommend", {"k": "5", "metric": "confidence"}),
        ("query", {"min-len": "1"}),
    ],
)
def test_help_shows_each_commands_own_defaults(command, expected, capsys):
    shown = defaults_in_help(command, capsys)
    assert {flag: shown.get(flag) for flag in expected} == expected


def test_help_follows_the_signature(monkeypatch, capsys):
    monkeypatch.setitem(top_rules.__kwdefaults__, "min_count", 77)
    assert defaults_in_help("top", capsys)["min-count"] == "77"


def test_items_may_follow_a_flag(run):
    assert run("query summary.parquet --explain A B") == run("query summary.parquet A B --explain")
    assert "--bogus" in run("query summary.parquet A --bogus", status=2)
    assert "--top" in run("query summary.parquet --top -1", status=2)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"examples:\n  ndi-frames {command}" in capsys.readouterr().out


@pytest.mark.slow
def test_help_works_without_docstrings():
    done = subprocess.run([sys.executable, "-OO", *PROGRAM[1:], "--help"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Generate association rules" in done.stdout


def test_the_help_of_fit_has_the_classifiers_defaults(capsys):
    shown, model = defaults_in_help("fit", capsys), RuleClassifier()
    for name in ("max_rules", "max_len", "min_count"):
        assert shown[name.replace("_", "-")] == str(getattr(model, name))
