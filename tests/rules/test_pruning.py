import hashlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend.frequent_patterns import fpgrowth
from pandas.testing import assert_frame_equal

import ndi_frames as nf
from ndi_frames import (
    NDIError,
    TooManyItemsetsError,
    association_rules,
    derive_all,
    frequent_itemsets,
    ndi,
)
from tests.helpers import oracle, public_data, rule_oracle
from tests.helpers.orders import LINES, ORDERS
from tests.helpers.rule_frames import ADDED, pairs
from tests.helpers.strategies import alphas, problems, random_frame, sides


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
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


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
def test_a_summary_gives_labels_in_the_order_of_its_full_result():
    df = random_frame(500, 9, 0.5).set_axis(list("qwertyuio"), axis=1)
    summary = ndi(df, 0.05, use_colnames=True)
    for options in ({"drop_redundant": True}, {"alpha": 0.05, "consequents": ["o", "i", "q"]}):
        rules = association_rules(summary, **options)
        assert len(rules)
        assert_frame_equal(rules, association_rules(derive_all(summary), **options))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
def test_noise_seldom_gives_a_rule():
    def any_rule(seed):
        noise = np.random.default_rng(seed).random((1000, 15)) < 0.3
        return len(association_rules(ndi(noise, 0.02), min_threshold=0, alpha=0.05)) > 0

    assert sum(map(any_rule, range(100))) <= 5


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
def test_p_values_stay_accurate_on_many_transactions():
    rng = np.random.default_rng(0)
    first = rng.random(400_000) < 0.5
    df = pd.DataFrame({0: first, 1: rng.random(len(first)) < 0.5 + 0.006 * first})
    rules = association_rules(ndi(df, 0.1), min_threshold=0, alpha=1)
    expected = rule_oracle.fisher(int(df.all(axis=1).sum()), *df.sum().tolist(), len(df))
    assert rules["p_value"].tolist() == pytest.approx([expected] * 2, rel=1e-7)


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
def test_items_of_every_transaction_are_not_expanded(one_basket):
    rules = association_rules(ndi(one_basket), alpha=0.05)
    assert rules.empty
    assert list(rules.dtypes[ADDED]) == [np.int64, np.float64, np.float64]


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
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


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
def test_the_limit_counts_the_rules_that_are_kept(paper):
    options = {"min_threshold": 0, "drop_redundant": True}
    size = len(association_rules(ndi(paper, 0.1), **options))
    assert len(association_rules(ndi(paper, 0.1), max_rules=size, **options)) == size
    with pytest.raises(TooManyItemsetsError, match="max_rules"):
        association_rules(ndi(paper, 0.1), max_rules=size - 1, **options)


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
def test_progress_names_the_stages(paper, capsys):
    association_rules(ndi(paper, 0.1), alpha=0.05, verbose=1)
    assert "rules of 3 items" in capsys.readouterr().err


def digest(rules, labels):
    def text(side):
        return " ".join(map(str, sorted(labels[i] for i in side)))

    lines = sorted(f"{text(x)}>{text(y)}\n" for x, y in pairs(rules))
    return hashlib.sha256("".join(lines).encode()).hexdigest()


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
@public_data.each("pruned_rules")
@pytest.mark.parametrize("miner", [ndi, frequent_itemsets])
def test_real_data_has_the_published_rules(case, miner):
    matrix, labels = public_data.matrix(case["data"])
    frame = miner(matrix, min_count=case["min_count"], max_len=case["max_len"])
    options = {"min_threshold": case["min_confidence"], "max_consequent_len": 1}
    for name, alpha in (("non_redundant", None), ("significant", 0.05)):
        rules = association_rules(frame, drop_redundant=True, alpha=alpha, **options)
        assert (len(rules), digest(rules, labels)) == (case[name], case[f"{name}_sha256"])


@pytest.mark.filterwarnings("ignore:`(antecedents|consequents)` names")
@public_data.each("unlisted_rules")
def test_rules_are_found_where_the_itemsets_are_too_many_to_list(case):
    summary = ndi(public_data.matrix(case["data"])[0], min_count=case["min_count"])
    options = {"min_threshold": case["min_confidence"], "max_consequent_len": 1}
    rules = association_rules(summary, drop_redundant=True, **options)
    assert (len(rules), rules["count"].sum()) == (case["non_redundant"], case["sum_of_counts"])
    assert rules["antecedents"].map(len).max() == case["longest_antecedent"]


@pytest.mark.parametrize("options", [{"alpha": 0.05}, {"drop_redundant": True}])
@pytest.mark.parametrize("mine", [nf.ndi, nf.frequent_itemsets])
def test_pruned_rules_hold_no_item_with_its_own_category(mine, options):
    related = [
        {x, f"aisle={y}"} for x, y in set(zip(LINES["product"], LINES["aisle"], strict=True))
    ]
    found, everything = (
        nf.association_rules(mine(data, 0.02, True, 3), min_threshold=0.3, **options)
        for data in (ORDERS, ORDERS.to_frame())
    )
    wholes = map(frozenset.union, everything["antecedents"], everything["consequents"])
    expected = everything[[not any(pair <= whole for pair in related) for whole in wholes]]
    assert 0 < len(found) < len(everything)
    assert_frame_equal(found, expected.reset_index(drop=True))
