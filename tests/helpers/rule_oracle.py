"""The definitions of redundancy, significance and the best rules, as plainly as possible."""

from fractions import Fraction
from functools import cache
from math import comb

from scipy.stats import fisher_exact

from tests.helpers.oracle import frequent, subsets


@cache
def fisher(both, left, right, total):
    table = [[both, left - both], [right - both, total - left - right + both]]
    return fisher_exact(table, alternative="greater").pvalue


def p_value(counts, x, y):
    givens = [frozenset(), *(x - {item} for item in x)]
    return max(fisher(counts[x | y], counts[x], counts[g | y], counts[g]) for g in givens)


def improvement(counts, x, y):
    def confidence(left):
        return Fraction(counts[left | y], counts[left])

    return confidence(x) - max(confidence(smaller) for smaller in subsets(x) if smaller != x)


def pruned_rules(counts, min_count, alpha, max_len=None, left=None, right=None, longest=None):
    """Return (count, improvement, p-value) by (antecedent, consequent)."""
    found = frequent(counts, min_count, max_len)
    items = set().union(*found)
    left, right = (items if side is None else items & set(side) for side in (left, right))
    rules = {}
    for itemset, count in found.items():
        for y in subsets(itemset, 1):
            x = itemset - y
            allowed = x and x <= left and y <= right and len(y) <= (longest or len(y))
            if allowed and improvement(counts, x, y) > 0:
                divisor = 2 ** len(itemset) * comb(len(left), len(x)) * comb(len(right), len(y))
                if alpha is None or p_value(counts, x, y) <= alpha / divisor:
                    rules[x, y] = (count, float(improvement(counts, x, y)), p_value(counts, x, y))
    return rules


def score(counts, x, y, metric):
    n = counts[frozenset()]
    both, left, right = (Fraction(counts[z], n) for z in (x | y, x, y))
    scores = {"leverage": both - left * right, "lift": both / left / right}
    return scores.get(metric, both / left)


def best_rules(counts, rules, k, metric, min_confidence, mirrors):
    def confidence(x, y):
        return score(counts, x, y, "confidence")

    def gives_way(x, y):
        return (y, x) in kept and (-confidence(y, x), min(y)) < (-confidence(x, y), min(x))

    def rank(rule):
        x, y = rule
        return -score(counts, x, y, metric), -counts[x | y], len(x), sorted(x), sorted(y)

    kept = {rule for rule in rules if confidence(*rule) >= Fraction(str(min_confidence))}
    return sorted((rule for rule in kept if mirrors or not gives_way(*rule)), key=rank)[:k]
