import re

import pytest

from ndi_frames import top_rules
from ndi_frames.cli.parser import parse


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
