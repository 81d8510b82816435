from pathlib import Path

import pytest

import ndi_frames as nf
from ndi_frames.cli import main
from tests.helpers.reports import GIN, words

pytestmark = pytest.mark.usefixtures("folder_with_orders")


@pytest.mark.parametrize("saved", [None, "rules.parquet", "rules.csv"])
def test_the_command_takes_data_or_saved_rules(saved):
    if saved:
        assert main(["top", "orders.csv", "-o", saved]) == 0
    given = [saved, "--data", "orders.csv"] if saved else ["orders.csv"]
    assert main(["report", *given, "-o", "shop.html", "--title", "Our shop"]) == 0
    said = words(Path("shop.html").read_text("utf-8"))
    assert all(part in said for part in ("Our shop", GIN, "milk (70%)"))


def test_the_command_keeps_rules_apart_unless_told_otherwise(capsys):
    Path("sets.csv").write_text("a,b,c\n" * 40 + "d\n" * 60)
    for flags, expected in (([], "has 1 rule,"), (["--max-overlap", "none"], "has 3 rules,")):
        assert main(["report", "sets.csv", "--layout", "baskets", *flags]) == 0
        assert expected in words(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("summary.parquet", "holds itemsets"),
        ("summary.csv", "holds itemsets"),
        ("rules.xlsx", "for people"),
        ("rules.parquet -k 5", "--k does not apply"),
        ("orders.csv --data orders.csv", "goes with saved rules"),
    ],
)
def test_the_command_refuses_what_it_would_misread(orders, capsys, given, cause):
    for name in ("summary.parquet", "summary.csv"):
        nf.write_itemsets(nf.ndi(orders, 0.1), name)
    for name in ("rules.parquet", "rules.xlsx"):
        nf.write_rules(nf.top_rules(orders), name)
    assert main(["report", *given.split(), "-o", "shop.html"]) == 2
    assert cause in capsys.readouterr().err
    assert not Path("shop.html").exists()
