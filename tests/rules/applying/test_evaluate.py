import dask.dataframe as dd
import numpy as np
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
from tests.helpers import oracle, rule_oracle
from tests.helpers.strategies import frames, problems

pytestmark = pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")


@given(problems(5), frames(5))
def test_rules_are_measured_as_the_definitions_say(problem, other):
    rules = top_rules(problem[0], None, min_count=problem[1], alpha=None)
    assert_frame_equal(evaluate(rules, problem[0]), rules)
    counts = oracle.all_counts(other.reindex(columns=range(5), fill_value=False))
    for rule in evaluate(rules, other).itertuples():
        x, y = rule.antecedents, rule.consequents
        assert (rule.count, rule.support) == (counts[x | y], counts[x | y] / len(other))
        assert rule.p_value == pytest.approx(rule_oracle.p_value(counts, x, y))
        if counts[x]:
            assert rule.confidence == pytest.approx(counts[x | y] / counts[x])
            assert rule.improvement == pytest.approx(float(rule_oracle.improvement(counts, x, y)))
        else:
            assert np.isnan([rule.confidence, rule.lift, rule.conviction, rule.improvement]).all()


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
