import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import InvalidInputError, deduction_rules, support_bounds
from tests.helpers import oracle
from tests.helpers.strategies import frames

#: The right-hand sides in Figure 1 of the paper, by base. "n" is the count of the empty set.
FIGURE_1 = {
    "": "+ABC +ABD +ACD +BCD -AB -AC -AD -BC -BD -CD +A +B +C +D -n",
    "A": "+A -AB -AC -AD +ABC +ABD +ACD",
    "B": "+B -AB -BC -BD +ABC +ABD +BCD",
    "C": "+C -AC -BC -CD +ABC +ACD +BCD",
    "D": "+D -AD -BD -CD +ABD +ACD +BCD",
    "AB": "+ABC +ABD -AB",
    "AC": "+ABC +ACD -AC",
    "AD": "+ABD +ACD -AD",
    "BC": "+ABC +BCD -BC",
    "BD": "+ABD +BCD -BD",
    "CD": "+ACD +BCD -CD",
    **{base: f"+{base}" for base in ("ABC", "ABD", "ACD", "BCD")},
    "ABCD": "+0",
}


@pytest.fixture
def counts(paper):
    by_position = oracle.all_counts(paper)
    return {frozenset("ABCD"[i] for i in x): n for x, n in by_position.items() if len(x) < 4}


def test_abcd_has_the_sixteen_rules_of_figure_1():
    rules = deduction_rules(set("ABCD"))
    assert list(rules) == ["base", "depth", "kind", "formula", "value"]
    assert rules["base"].tolist() == [frozenset(base) for base in FIGURE_1]
    assert rules["value"].isna().all()
    for rule, expected in zip(rules.itertuples(), FIGURE_1.values(), strict=True):
        assert rule.depth == 4 - len(rule.base)
        assert rule.kind == ("upper" if rule.depth % 2 else "lower")
        _, right = rule.formula.split(" <= " if rule.depth % 2 else " >= ")
        terms = re.findall(r"[+-]\w+", "+" + re.sub(r"count|[(), ]", "", right))
        assert sorted(terms) == sorted(expected.split())


def test_the_papers_bounds(counts):
    assert support_bounds(set("ABCD"), counts) == (1, 1)
    assert support_bounds(set("ABCD"), counts, depth=1) == (0, 2)
    assert support_bounds(set("ABCD"), counts, depth=0) == (0, 10)
    assert support_bounds([], counts) == (10, 10)
    values = deduction_rules(set("ABCD"), counts).set_index("base")["value"].to_dict()
    assert (values[frozenset("AC")], values[frozenset("A")], values[frozenset("BCD")]) == (1, 1, 4)


@given(frames(max_items=6), st.sampled_from([None, 1, 2, 3]))
def test_bounds_follow_the_definition_and_hold_the_count(df, depth):
    counts = oracle.all_counts(df)
    for itemset, n in list(counts.items())[1:]:
        lower, upper = support_bounds(itemset, counts, depth)
        assert (lower, upper) == oracle.bounds(counts, itemset, depth)
        assert lower <= n <= upper


@given(frames(max_items=5))
def test_widths_at_least_halve(df):
    counts = oracle.all_counts(df)
    widths = {x: b.upper - b.lower for x in counts if x for b in [support_bounds(x, counts)]}
    for itemset, width in widths.items():
        assert all(2 * width <= widths[itemset - {i}] for i in itemset if len(itemset) > 1)


@given(frames(max_items=5))
def test_a_database_attains_each_bound_and_none_lies_beyond(df):
    counts, whole = oracle.all_counts(df), frozenset(range(df.shape[1]))

    def rows_needed(own_count):
        """How often each row must occur, if the itemset has this count."""
        wanted = counts | {whole: own_count}
        return {
            row: sum((-1) ** len(more) * wanted[row | more] for more in oracle.subsets(whole - row))
            for row in counts
        }

    lower, upper = support_bounds(whole, counts)
    for bound in (lower, upper):
        rows = [row for row, times in rows_needed(bound).items() for _ in range(times)]
        assert {x: oracle.count(rows, x) for x in counts} == counts | {whole: bound}
    for beyond in (lower - 1, upper + 1):
        assert min(rows_needed(beyond).values()) < 0


@pytest.mark.parametrize("function", [support_bounds, deduction_rules])
@pytest.mark.parametrize("depth", [None, 2])
def test_bad_counts_are_refused(counts, function, depth):
    for subset, name in [("AC", "'A', 'C'"), ("", "empty set")]:
        with pytest.raises(InvalidInputError, match=f"lacks.*{name}"):
            function(set("ABCD"), {x: n for x, n in counts.items() if x != set(subset)}, depth)
    for subset, count in [("AB", 6), ("A", 11), ("A", -1), ("A", 0.5), ("A", "5"), ("", 9)]:
        with pytest.raises(InvalidInputError, match="No database"):
            function(set("ABCD"), counts | {frozenset(subset): count}, depth)


def test_long_itemsets_are_refused_unless_the_depth_is_small():
    whole = frozenset(range(30))
    counts = {frozenset(): 9} | {whole - {i}: 3 for i in whole}
    assert support_bounds(whole, counts, depth=1) == (0, 3)
    with pytest.raises(InvalidInputError, match="limit is 20 items"):
        support_bounds(whole, counts)
    with pytest.raises(InvalidInputError, match="limit is 12 items"):
        deduction_rules(range(13))


def test_a_summary_in_the_place_of_counts_is_sent_to_the_index(tea_summary):
    with pytest.raises(InvalidInputError, match=r"Got a DataFrame.*ItemsetIndex\(summary\)"):
        support_bounds(["tea", "milk"], tea_summary)
