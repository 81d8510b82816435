import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from mlxtend import frequent_patterns as theirs
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidSummaryError,
    association_rules,
    datasets,
    derive_all,
    evaluate,
    frequent_itemsets,
    ndi,
    top_rules,
)
from ndi_frames.errors import InvalidInputError, NDIWarning
from tests.helpers import oracle, rule_oracle
from tests.helpers.conditions import rule
from tests.helpers.strategies import frames, problems

pytestmark = pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")


@given(problems(5), frames(5))
def test_rules_are_measured_as_the_definitions_say(problem, other):
    rules = top_rules(problem[0], None, min_count=problem[1], alpha=None)
    assert_frame_equal(evaluate(rules, problem[0]), rules)
    counts = oracle.all_counts(other.reindex(columns=range(5), fill_value=False))
    for line in evaluate(rules, other).itertuples():
        x, y = line.antecedents, line.consequents
        assert (line.count, line.support) == (counts[x | y], counts[x | y] / len(other))
        assert line.p_value == pytest.approx(rule_oracle.p_value(counts, x, y))
        if counts[x]:
            assert line.confidence == pytest.approx(counts[x | y] / counts[x])
            assert line.improvement == pytest.approx(float(rule_oracle.improvement(counts, x, y)))
        else:
            assert np.isnan([line.confidence, line.lift, line.conviction, line.improvement]).all()


def test_rules_get_their_own_metrics_back_from_any_source(tmp_path):
    df = datasets.correlated_baskets(500, 8)
    df.to_parquet(tmp_path / "x.parquet")
    by_position = association_rules(frequent_itemsets(df, 0.2))
    for rules in (theirs.association_rules(theirs.apriori(df, 0.2, True)), by_position):
        for data in (df, tmp_path / "x.parquet", dd.from_pandas(df, npartitions=3)):
            assert_frame_equal(evaluate(rules[::-1], data).drop(columns="count"), rules[::-1])
    assert_frame_equal(evaluate(by_position, df.to_numpy()), evaluate(by_position, df))


def test_a_measured_summary_is_no_summary(paper):
    with pytest.raises(InvalidSummaryError, match="other transactions"):
        derive_all(evaluate(ndi(paper, 0.1), paper[:5]))


@pytest.mark.filterwarnings("error")
def test_a_word_that_a_rule_names_is_a_known_value_among_numbers():
    table = pd.DataFrame({"kids": ["0", "1", "3", "5+", "5+"]})
    itemsets = pd.DataFrame({"support": 0.5, "itemsets": [{"kids<2"}, {"kids=5+"}]})
    assert evaluate(itemsets, table)["count"].tolist() == [2, 2]


def test_skipping_leaves_out_the_rows_of_a_raw_table_with_an_empty_cell():
    table = pd.DataFrame({"pet": ["cat", "cat", "cat", None], "car": ["van", "bus", None, "van"]})
    rules = rule({"pet=cat"}, {"car=van"})
    assert evaluate(rules, table)["confidence"].tolist() == pytest.approx([1 / 3])
    skipped = evaluate(rules, table, missing="skip")
    assert skipped[["support", "confidence"]].to_numpy().tolist() == [[0.5, 0.5]]


@pytest.mark.parametrize("argument", ["by", "value"])
def test_a_misspelt_column_to_group_by_or_add_up_is_named(people, argument):
    with pytest.raises(InvalidInputError, match=f"did you mean 'kids'.*which `{argument}` names"):
        evaluate(rule({"age<30"}, {"kids=1"}), people, **{argument: "kidz"})


def test_improvement_is_not_measured_for_a_very_long_rule():
    data = pd.DataFrame(np.ones((2, 23), bool))
    with pytest.warns(NDIWarning, match="too many long rules"):
        measured = evaluate(rule(range(22), {22}, improvement=0.5), data)
    assert measured["improvement"].isna().all()
    assert measured["count"].tolist() == [2]
