"""A few rules to apply to baskets."""

import pandas as pd

RULES = pd.DataFrame(
    {
        "antecedents": [{"tea"}, {"tea", "jam"}],
        "consequents": [{"milk"}, {"bun"}],
        "confidence": [0.5, 0.7],
    }
)
RULE = pd.DataFrame({"antecedents": [{"tea"}], "consequents": [{"milk"}], "confidence": [0.8]})
