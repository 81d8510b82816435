import ast
import re

import pandas as pd
import pytest

from ndi_frames import NDIWarning, Transactions, top_rules


@pytest.mark.parametrize(
    ("size", "options", "named"),
    [
        (2, {}, {"alpha"}),
        (20, {"min_count": 70}, {"min_count"}),
        (20, {"min_support": 0.9}, {"min_support"}),
        (20, {"min_confidence": 0.95}, {"min_confidence"}),
        (20, {"max_len": 1}, {"max_len"}),
        (1, {"min_confidence": 0.95}, {"alpha", "min_count", "min_confidence"}),
    ],
)
def test_an_empty_result_names_what_gives_rules(size, options, named):
    data = Transactions.from_baskets(([["a", "b"]] * 3 + [["a"], ["b"], [], [], []]) * size)
    with pytest.warns(NDIWarning, match="There is no rule") as caught:
        assert top_rules(data, **options).empty
    advice = {
        x: ast.literal_eval(y) for x, y in re.findall(r"`(\w+)=(.*?)`", str(caught[0].message))
    }
    assert advice.keys() == named
    assert len(top_rules(data, **options | advice))


def test_an_empty_result_names_max_len_if_only_longer_rules_exist():
    table = pd.DataFrame([(a, b, a ^ b) for a in (0, 1) for b in (0, 1)] * 100)
    with pytest.warns(NDIWarning, match="some with `max_len=3`"):
        top_rules(Transactions.from_table(table), max_len=2)
