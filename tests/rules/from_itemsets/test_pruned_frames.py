import numpy as np
import pandas as pd
import pytest

from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    NDIWarning,
    association_rules,
    derive_all,
    evaluate,
    frequent_itemsets,
    ndi,
)

pytestmark = pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")


@pytest.fixture
def correlated():
    rng = np.random.default_rng(0)
    df = pd.DataFrame(rng.random((300, 5)) < 0.5, columns=list("abcde"))
    return df.assign(f=df.a | df.b, g=df.c & df.d)


def test_a_summary_that_was_measured_anew_is_refused(correlated):
    summary, options = ndi(correlated, 0.05, True), {"drop_redundant": True, "min_threshold": 0}
    with pytest.raises(InvalidSummaryError, match="derive_all"):
        association_rules(evaluate(summary, correlated), **options)
    measured = evaluate(derive_all(summary), correlated)
    assert len(association_rules(measured, **options)) == len(association_rules(summary, **options))


def test_a_summary_without_its_metadata_is_recognised(correlated):
    summary = ndi(correlated, 0.05, True)
    summary.attrs = {}
    with pytest.raises(InvalidInputError, match=r"summary.*derive_all"):
        association_rules(summary, drop_redundant=True)
    with pytest.raises(InvalidSummaryError, match=r"lacks.*derive_all"):
        association_rules(summary, len(correlated), drop_redundant=True)


def test_a_frame_that_may_be_a_summary_or_cut_at_a_length_gets_a_warning(correlated):
    summary = ndi(correlated[["c", "d", "g"]], 0.05, True)
    summary.attrs = {}
    with pytest.warns(NDIWarning, match="derive_all"):
        association_rules(summary, len(correlated), drop_redundant=True)


def test_filtering_a_result_does_not_make_chance_significant():
    df = pd.DataFrame(np.random.default_rng(1).random((200, 40)) < 0.4)
    full, options = frequent_itemsets(df, 0.05, max_len=2), {"min_threshold": 0, "alpha": 0.05}
    luckiest = association_rules(full, metric="lift").nlargest(1, "leverage").iloc[0]
    pair = luckiest["antecedents"] | luckiest["consequents"]
    assert len(association_rules(frequent_itemsets(df[list(pair)], 0.05), **options))
    assert association_rules(full[full["itemsets"] <= pair], **options).empty


def test_a_full_result_may_be_renamed_but_not_thinned_out(correlated):
    summary, options = ndi(correlated, 0.05, True), {"alpha": 0.05, "min_threshold": 0.5}
    full = derive_all(summary)
    renamed = full.assign(itemsets=[frozenset(map(str.upper, x)) for x in full["itemsets"]])
    assert len(association_rules(renamed, **options)) == len(association_rules(full, **options))
    with pytest.raises(InvalidSummaryError, match="lacks at least"):
        association_rules(full[full["itemsets"].isin(summary["itemsets"])], **options)


def test_rules_are_not_pruned_by_supports_that_no_data_could_have():
    itemsets = [frozenset("a"), frozenset("b"), frozenset("ab")]
    frame = pd.DataFrame({"support": [0.5, 0.5, 0.7], "itemsets": itemsets})
    with pytest.raises(InvalidSummaryError, match="more than one of its subsets"):
        association_rules(frame, 10, drop_redundant=True)
