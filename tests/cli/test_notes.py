import pytest


def test_no_significant_rule_is_said_in_words(run):
    assert len(run("top data.csv", note="--alpha none").splitlines()) == 1
    assert len(run("top data.csv --min-count 1 --alpha none").splitlines()) > 1
    run("rules summary.parquet --alpha 0.05", note="No rule is significant")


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
