import hashlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend.frequent_patterns import fpgrowth
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    NDIError,
    NDIWarning,
    TooManyItemsetsError,
    association_rules,
    derive_all,
    evaluate,
    frequent_itemsets,
    ndi,
)
from tests.helpers import oracle, public_data, rule_oracle
from tests.helpers.strategies import alphas, problems, random_frame, sides

pytestmark = pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
ADDED = ["count", "improvement", "p_value"]


def pairs(rules):
    return list(zip(rules["antecedents"], rules["consequents"], strict=True))


@given(
    problems(6),
    alphas,
    sides,
    sides,
    st.sampled_from([None, None, 1, 2]),
    st.sampled_from([None, None, 3]),
    st.sampled_from([("confidence", 0), ("confidence", 0.6), ("lift", 1.2)]),
)
def test_pruned_rules_follow_the_definitions(problem, alpha, left, right, longest, max_len, cut):
    df, min_count = problem
    options = {"antecedents": left, "consequents": right, "max_consequent_len": longest}
    options |= {"metric": cut[0], "min_threshold": cut[1]}
    summary = ndi(df, min_count=min_count, max_len=max_len)
    everything = association_rules(derive_all(summary), **options)
    counts = oracle.all_counts(df)
    expected = rule_oracle.pruned_rules(counts, min_count, alpha, max_len, left, right, longest)
    kept = everything.loc[[rule in expected for rule in pairs(everything)]].reset_index(drop=True)
    values = np.array([expected[rule] for rule in pairs(kept)]).reshape(-1, 3)
    kept[ADDED] = values
    kept = kept.astype({"count": np.int64}).drop(columns=[] if alpha else "p_value")

    options |= {"drop_redundant": not alpha, "alpha": alpha}
    theirs = fpgrowth(df, (min_count - 0.5) / len(df), max_len=max_len)
    for frame in [summary, derive_all(summary), theirs][: 2 + (len(df) > 1)]:
        found = association_rules(frame, len(df), **options)
        assert_frame_equal(found, kept, rtol=1e-9, atol=1e-300)


def test_a_summary_gives_labels_in_the_order_of_its_full_result():
    df = random_frame(500, 9, 0.5).set_axis(list("qwertyuio"), axis=1)
    summary = ndi(df, 0.05, use_colnames=True)
    for options in ({"drop_redundant": True}, {"alpha": 0.05, "consequents": ["o", "i", "q"]}):
        rules = association_rules(summary, **options)
        assert len(rules)
        assert_frame_equal(rules, association_rules(derive_all(summary), **options))


def test_noise_seldom_gives_a_rule():
    def any_rule(seed):
        noise = np.random.default_rng(seed).random((1000, 15)) < 0.3
        return len(association_rules(ndi(noise, 0.02), min_threshold=0, alpha=0.05)) > 0

    assert sum(map(any_rule, range(100))) <= 5


def test_p_values_stay_accurate_on_many_transactions():
    rng = np.random.default_rng(0)
    first = rng.random(400_000) < 0.5
    df = pd.DataFrame({0: first, 1: rng.random(len(first)) < 0.5 + 0.006 * first})
    rules = association_rules(ndi(df, 0.1), min_threshold=0, alpha=1)
    expected = rule_oracle.fisher(int(df.all(axis=1).sum()), *df.sum().tolist(), len(df))
    assert rules["p_value"].tolist() == pytest.approx([expected] * 2, rel=1e-7)


def test_items_of_every_transaction_are_not_expanded(one_basket):
    rules = association_rules(ndi(one_basket), alpha=0.05)
    assert rules.empty
    assert list(rules.dtypes[ADDED]) == [np.int64, np.float64, np.float64]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0.05}, "`num_itemsets`"),
        ({"drop_redundant": True, "num_itemsets": 7}, "`num_itemsets`"),
        *(({"alpha": alpha}, "`alpha` must") for alpha in (0, 5, "0.05", True, np.nan)),
        ({"alpha": 0.05, "support_only": True}, "`support_only`"),
    ],
)
def test_bad_arguments_are_named(paper, options, message):
    with pytest.raises(NDIError, match=message):
        association_rules(fpgrowth(paper, 0.1), **options)


def test_the_limit_counts_the_rules_that_are_kept(paper):
    options = {"min_threshold": 0, "drop_redundant": True}
    size = len(association_rules(ndi(paper, 0.1), **options))
    assert len(association_rules(ndi(paper, 0.1), max_rules=size, **options)) == size
    with pytest.raises(TooManyItemsetsError, match="max_rules"):
        association_rules(ndi(paper, 0.1), max_rules=size - 1, **options)


def test_progress_names_the_stages(paper, capsys):
    association_rules(ndi(paper, 0.1), alpha=0.05, verbose=1)
    assert "rules of 3 items" in capsys.readouterr().err


def digest(rules, labels):
    def text(side):
        return " ".join(map(str, sorted(labels[i] for i in side)))

    lines = sorted(f"{text(x)}>{text(y)}\n" for x, y in pairs(rules))
    return hashlib.sha256("".join(lines).encode()).hexdigest()


@public_data.each("pruned_rules")
@pytest.mark.parametrize("miner", [ndi, frequent_itemsets])
def test_real_data_has_the_published_rules(case, miner):
    matrix, labels = public_data.matrix(case["data"])
    frame = miner(matrix, min_count=case["min_count"], max_len=case["max_len"])
    options = {"min_threshold": case["min_confidence"], "max_consequent_len": 1}
    for name, alpha in (("non_redundant", None), ("significant", 0.05)):
        rules = association_rules(frame, drop_redundant=True, alpha=alpha, **options)
        assert (len(rules), digest(rules, labels)) == (case[name], case[f"{name}_sha256"])


@public_data.each("unlisted_rules")
def test_rules_are_found_where_the_itemsets_are_too_many_to_list(case):
    summary = ndi(public_data.matrix(case["data"])[0], min_count=case["min_count"])
    options = {"min_threshold": case["min_confidence"], "max_consequent_len": 1}
    rules = association_rules(summary, drop_redundant=True, **options)
    assert (len(rules), rules["count"].sum()) == (case["non_redundant"], case["sum_of_counts"])
    assert rules["antecedents"].map(len).max() == case["longest_antecedent"]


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
