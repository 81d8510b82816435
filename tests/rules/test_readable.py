import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from mlxtend import frequent_patterns as theirs

from ndi_frames import association_rules, frequent_itemsets, ndi, readable


@pytest.fixture
def rules(paper):
    return association_rules(frequent_itemsets(paper, 0.1), min_threshold=0.5)


def test_rules_become_text_with_counts_in_their_own_order(rules, paper):
    rules = rules.sort_values("lift").assign(note="mine")
    table = readable(rules)
    assert list(table)[:3] == ["antecedents", "consequents", "count"]
    assert list(table)[3:] == ["support", "confidence", "lift", "leverage", "note"]
    assert table["antecedents"].tolist() == [
        ", ".join(paper.columns[sorted(x)]) for x in rules["antecedents"]
    ]
    assert table["lift"].equals(rules["lift"])
    both = (table["antecedents"] + ", " + table["consequents"]).str.split(", ")
    assert table["count"].tolist() == [paper[items].all(axis=1).sum() for items in both]
    assert isinstance(rules["antecedents"].iloc[0], frozenset)


def test_every_kind_of_frame_can_be_exported(paper, rules, tmp_path):
    mixed = theirs.apriori(paper.set_axis([1, "b", 2.5, ("c", 1)], axis=1), 0.3, True)
    arrow = ndi(paper, 0.3, True, dtype_backend="pyarrow", bounds=True)
    for frame in (mixed, theirs.association_rules(mixed), arrow, pd.concat([rules] * 2), rules[:0]):
        table = readable(frame)
        table.to_json(tmp_path / "x.json")
        table.to_excel(tmp_path / "x.xlsx")
        table.to_parquet(tmp_path / "x.parquet")
        with closing(sqlite3.connect(":memory:")) as database:
            table.to_sql("x", database)
        assert len(pd.read_parquet(tmp_path / "x.parquet")) == len(frame)
