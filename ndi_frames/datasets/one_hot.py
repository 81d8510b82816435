"""One-hot frames that show deduction at work."""

import numpy as np
import pandas as pd

from ..common.arguments import whole_number

_N_SHOPPER_TYPES = 5
#: The chances that a shopper buys an item that their type does not favour, and one that it does.
_TASTES = [0.15, 0.85]
#: The chance that an accessory is bought with the item that it needs.
_ACCESSORY_CHANCE = 0.8
#: The chance that an item which goes with a pair of others is bought without them.
_STRAY_CHANCE = 0.1


def paper_example() -> pd.DataFrame:
    """Return the ten transactions that Calders and Goethals use as their example.

    They are few enough to check a result by hand.

    Returns
    -------
    pandas.DataFrame
        One-hot data: a row per transaction, and the boolean columns ``A``, ``B``, ``C`` and ``D``.

    See Also
    --------
    datasets.correlated_baskets : Generate one-hot data of any size.
    datasets.shop_orders : Generate the order lines of a shop.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002,
    LNCS 2431, pp. 74-86.

    Examples
    --------
    >>> from ndi_frames import datasets
    >>> baskets = datasets.paper_example()
    >>> baskets.head(3)
          A      B      C      D
    0  True   True   True  False
    1  True  False   True   True
    2  True   True  False   True
    >>> baskets.sum().to_dict()
    {'A': 5, 'B': 7, 'C': 7, 'D': 9}
    """
    rows = ["ABC", "ACD", "ABD", "CD", "BCD", "AD", "BD", "BCD", "BCD", "ABCD"]
    return pd.DataFrame({item: [item in row for row in rows] for item in "ABCD"})


def correlated_baskets(
    n_transactions: int = 5000, n_items: int = 30, seed: int = 0
) -> pd.DataFrame:
    """Generate one-hot data whose items depend on each other, so that many itemsets are derivable.

    Each shopper is of one of five types, and each type favours some of the first third of the
    items. Every further item depends on earlier ones, in one of three ways. It comes with either
    of two items, as a bag comes with apples or pears. Or it comes only with one item, as a case
    needs a phone. Or it comes whenever two items are bought together, and seldom otherwise.

    Parameters
    ----------
    n_transactions : int, default=5000
        The number of rows.
    n_items : int, default=30
        The number of columns.
    seed : int, default=0
        The seed of the random numbers. The same seed gives the same data.

    Returns
    -------
    pandas.DataFrame
        One-hot data: a row per transaction, and a boolean column per item. With 30 items, the
        columns are ``item_00`` to ``item_29``.

    Raises
    ------
    InvalidInputError
        If an argument is not a whole number, if ``n_transactions`` or ``n_items`` is below 1, or
        if ``seed`` is negative.

    See Also
    --------
    datasets.paper_example : Ten transactions, to check a result by hand.
    datasets.shop_orders : Generate the order lines of a shop.

    Examples
    --------
    >>> from ndi_frames import datasets, frequent_itemsets, ndi
    >>> baskets = datasets.correlated_baskets(1000, 12, seed=1)
    >>> baskets.shape
    (1000, 12)

    The summary is much shorter than the list of all frequent itemsets:

    >>> len(ndi(baskets, min_support=0.1)), len(frequent_itemsets(baskets, min_support=0.1))
    (193, 1171)
    """
    n_transactions = whole_number("n_transactions", n_transactions)
    n_items = whole_number("n_items", n_items)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))

    # Each further item needs two earlier ones to depend on.
    n_by_taste = min(n_items, max(2, n_items // 3))
    tastes = rng.choice(_TASTES, (_N_SHOPPER_TYPES, n_by_taste))
    shape = (n_transactions, n_by_taste)
    bought = rng.random(shape) < tastes[rng.integers(_N_SHOPPER_TYPES, size=n_transactions)]
    columns = list(bought.T)

    for item in range(n_by_taste, n_items):
        first, second = (columns[earlier] for earlier in rng.choice(item, 2, replace=False))
        draws = rng.random(n_transactions)
        if item % 3 == 0:
            columns.append(first | second)
        elif item % 3 == 1:
            columns.append(first & (draws < _ACCESSORY_CHANCE))
        else:
            columns.append((first & second) | (draws < _STRAY_CHANCE))
    digits = len(str(n_items))
    return pd.DataFrame({f"item_{i:0{digits}}": column for i, column in enumerate(columns)})
