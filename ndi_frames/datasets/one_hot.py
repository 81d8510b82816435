"""One-hot frames that show deduction at work."""

import numpy as np
import pandas as pd

from ..common.arguments import whole_number


def paper_example() -> pd.DataFrame:
    """Give the ten transactions of Calders and Goethals (2002).

    Returns
    -------
    DataFrame
        One-hot, over the items A, B, C and D.

    Examples
    --------
    >>> paper_example().sum().to_dict()
    {'A': 5, 'B': 7, 'C': 7, 'D': 9}
    """
    rows = ["ABC", "ACD", "ABD", "CD", "BCD", "AD", "BD", "BCD", "BCD", "ABCD"]
    return pd.DataFrame({item: [item in row for row in rows] for item in "ABCD"})


def correlated_baskets(
    n_transactions: int = 5000, n_items: int = 30, seed: int = 0
) -> pd.DataFrame:
    """Generate one-hot baskets with the kind of structure that makes itemsets derivable.

    Each shopper is of one of five types, and a type favours some of the first third of the items.
    Every further item depends on two earlier ones: it comes with either of them (as a bag comes
    with apples or pears), only with the first (as a case needs a phone), or with both.

    Parameters
    ----------
    n_transactions, n_items
        The numbers of rows and of columns.
    seed
        The same seed gives the same baskets.

    Returns
    -------
    DataFrame
        One-hot.

    Examples
    --------
    >>> correlated_baskets(1000, 12, seed=1).shape
    (1000, 12)
    """
    n = whole_number("n_transactions", n_transactions)
    n_items = whole_number("n_items", n_items)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    n_free = min(n_items, max(2, n_items // 3))
    tastes = rng.choice([0.15, 0.85], (5, n_free))
    columns = list((rng.random((n, n_free)) < tastes[rng.integers(5, size=n)]).T)
    for item in range(n_free, n_items):
        first, second = (columns[i] for i in rng.choice(item, 2, replace=False))
        chance = rng.random(n)
        made = (first | second, first & (chance < 0.8), (first & second) | (chance < 0.1))
        columns.append(made[item % 3])
    digits = len(str(n_items))
    return pd.DataFrame({f"item_{i:0{digits}}": column for i, column in enumerate(columns)})
