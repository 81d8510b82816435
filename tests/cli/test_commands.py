import pandas as pd
import pytest
from mlxtend.frequent_patterns import apriori
from pandas.testing import assert_frame_equal

from ndi_frames import association_rules, datasets, ndi, read_itemsets, read_rules, top_rules
from ndi_frames.cli import main


@pytest.mark.parametrize("output", ["all.parquet", "all.csv"])
def test_mine_then_derive_equals_apriori(run, paper, output):
    run("mine data.csv --min-support 0.1 --max-itemsets none -o mined.parquet")
    run(f"derive mined.parquet -o {output}")
    assert_frame_equal(read_itemsets(output), apriori(paper, 0.1, use_colnames=True))


def test_a_summary_in_csv_needs_its_two_numbers(run):
    run("mine data.csv --min-support 0.1 -o summary.csv")
    assert "--n-transactions" in run("derive summary.csv", status=2)
    assert len(run("derive summary.csv --n-transactions 10 --min-support 0.1").splitlines()) == 16


def test_info_knows_rules_in_csv(run):
    run("rules summary.parquet -o rules.csv", note="non-derivable")
    assert "rules, without metadata" in run("info rules.csv")


def test_info_describes_a_file(run):
    lines = run("info summary.parquet").splitlines()
    facts = {name: value.strip() for name, value in (line.split(":") for line in lines)}
    assert (facts["rows"], facts["transactions"], facts["format version"]) == ("11", "10", "1")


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


def test_mine_gives_only_the_maximal_itemsets_and_then_takes_no_depth(tmp_path, capsys):
    (tmp_path / "x.csv").write_text("tea,milk\ntea\ntea,milk,jam\n")
    command = ["mine", str(tmp_path / "x.csv"), "--layout", "baskets", "--only", "maximal"]
    assert main(command) == 0
    assert capsys.readouterr().out.splitlines()[1:] == ['0.6666666666666666,"[""milk"", ""tea""]"']
    assert main([*command, "--depth", "1"]) == 2
    assert "--depth" in capsys.readouterr().err
