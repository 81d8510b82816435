"""The order lines of a grocery shop that does not exist."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common.arguments import whole_number
from ..engine.arrays import Flags

#: From the most popular down.
PRODUCTS = """
    whole milk, bananas, white bread, eggs, yogurt, apples, coffee, pasta, tomatoes, cheddar,
    chicken breast, potatoes, orange juice, onions, rice, beer, tortilla chips, carrots, chocolate,
    toilet paper, flour, cereal, cucumber, frozen pizza, sugar, ham, red wine, lemons, black tea,
    butter, spinach, ice cream, olive oil, salmon, gin, dish soap, peanut butter, avocados, nappies,
    strawberries, tinned tuna, honey, parmesan, salsa, cat food, mustard, tonic water, batteries,
    coffee filters, baby wipes, baking powder, light bulbs, maple syrup, cat litter
"""
#: Each habit is some products, one that is bought with them, and the chance that it is.
HABITS = [
    (("olive oil",), "pasta", 0.6),
    (("pasta", "tomatoes"), "parmesan", 0.8),
    (("coffee filters",), "coffee", 0.8),
    (("tortilla chips",), "salsa", 0.6),
    (("gin",), "tonic water", 0.7),
    (("nappies",), "baby wipes", 0.75),
    (("eggs", "flour"), "baking powder", 0.7),
]
#: The products in each aisle. Those that are not listed are in the aisle "pantry".
AISLES = {
    "dairy": "whole milk, eggs, yogurt, cheddar, butter, parmesan",
    "fruit and vegetables": "bananas, apples, tomatoes, potatoes, onions, carrots, cucumber, "
    "lemons, spinach, avocados, strawberries",
    "meat and fish": "chicken breast, ham, salmon",
    "drinks": "coffee, orange juice, beer, red wine, black tea, gin, tonic water",
    "frozen": "frozen pizza, ice cream",
    "household": "toilet paper, dish soap, batteries, coffee filters, light bulbs",
    "baby and pets": "nappies, baby wipes, cat food, cat litter",
}
#: The products that each store sells more of.
STORES = {"Centre": [], "Station": ["beer", "frozen pizza"], "Suburb": ["nappies", "cat food"]}
#: Each such product in an order multiplies the odds of its store by this.
STORE_ODDS_FACTOR = 4
#: The share of orders with the most popular product, and how fast that falls with a product's rank.
TOP_SHARE, SKEW = 0.45, 0.7
#: Prices are log-normal. With this mean and deviation of the logarithm, most are from 1 to 6.
LOG_PRICE_MEAN, LOG_PRICE_DEVIATION = 0.9, 0.5


def shop_orders(n_orders: int = 10_000, seed: int = 0, *, detailed: bool = False) -> pd.DataFrame:
    """Generate the order lines of a grocery shop, to try things on.

    The data is made up. Products are bought at random, except for a few habits that a search for
    rules should find. Whoever buys all that is on the left is likely to buy what is on the right:

    - olive oil → pasta
    - pasta and tomatoes → parmesan
    - coffee filters → coffee
    - tortilla chips → salsa
    - gin → tonic water
    - nappies → baby wipes
    - eggs and flour → baking powder

    Parameters
    ----------
    n_orders : int, default=10000
        The number of orders. They are spread over the year 2025.
    seed : int, default=0
        The seed of the random numbers. The same seed gives the same orders.
    detailed : bool, default=False
        Whether to add the columns ``store``, ``aisle`` and ``price`` to the same lines. The stores
        are Centre, Station and Suburb. Station sells more beer and frozen pizza, and less tonic
        water with its gin. Suburb sells more nappies and cat food.

    Returns
    -------
    pandas.DataFrame
        A row per order and product, with the columns ``order_id``, ``date`` and ``product``. Its
        ``attrs["planted"]`` lists the habits.

    Raises
    ------
    InvalidInputError
        If ``n_orders`` or ``seed`` is not a whole number, if ``n_orders`` is below 1, or if
        ``seed`` is negative.

    See Also
    --------
    Transactions.from_long : Turn order lines into transactions.
    top_rules : Find the best rules in them.
    datasets.correlated_baskets : Generate one-hot data.

    Examples
    --------
    >>> from ndi_frames import Transactions, datasets
    >>> lines = datasets.shop_orders(1000)
    >>> lines.head(3)
       order_id       date      product
    0         1 2025-01-01      bananas
    1         1 2025-01-01  white bread
    2         1 2025-01-01         eggs
    >>> lines.attrs["planted"][:2]
    ['olive oil -> pasta', 'pasta, tomatoes -> parmesan']
    >>> Transactions.from_long(lines, "order_id", "product")
    <Transactions: 1,000 transactions, 54 items>
    """
    n_orders = whole_number("n_orders", n_orders)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    products = [name.strip() for name in PRODUCTS.split(",")]
    bought = _draw_purchases(n_orders, products, rng)
    days = np.sort(rng.integers(365, size=n_orders))
    dates = pd.Timestamp("2025-01-01") + pd.to_timedelta(days, "D")

    order, product = bought.nonzero()
    lines = pd.DataFrame(
        {"order_id": order + 1, "date": dates[order], "product": pd.Index(products)[product]}
    )
    # These are drawn last, so that the other columns are the same with and without them.
    if detailed:
        stores = _draw_stores(bought, products, rng)
        prices = rng.lognormal(LOG_PRICE_MEAN, LOG_PRICE_DEVIATION, len(products)).round(2)
        aisles = _aisles_of(products)
        lines = lines.assign(store=stores[order], aisle=aisles[product], price=prices[product])
    planted = [f"{', '.join(causes)} -> {effect}" for causes, effect, _ in HABITS]
    lines.attrs = {"generated": True, "planted": planted}
    return lines


def _draw_purchases(n_orders: int, products: list[str], rng: np.random.Generator) -> Flags:
    """Return whether each order (a row) has each product (a column). No order is empty."""
    ranks = np.arange(1, len(products) + 1)
    shares = TOP_SHARE * ranks**-SKEW
    bought = np.zeros((n_orders, len(products)), bool)
    empty = np.arange(n_orders)
    while len(empty):
        bought[empty] = rng.random((len(empty), len(products))) < shares
        empty = np.flatnonzero(~bought.any(axis=1))
    for causes, effect, chance in HABITS:
        has_all = bought[:, [products.index(cause) for cause in causes]].all(axis=1)
        bought[:, products.index(effect)] |= has_all & (rng.random(n_orders) < chance)
    return bought


def _draw_stores(bought: Flags, products: list[str], rng: np.random.Generator) -> NDArray[Any]:
    """Return the store of each order."""
    has = pd.DataFrame(bought, columns=products)
    odds = pd.DataFrame(
        {store: STORE_ODDS_FACTOR ** has[own].sum(axis=1) for store, own in STORES.items()}
    )
    has_gin_alone = has["gin"] & ~has["tonic water"]
    odds["Station"] *= STORE_ODDS_FACTOR ** has_gin_alone.astype(int)
    # Divided by exponential draws, each store's odds are the largest in proportion to their size.
    scores = odds * rng.exponential(size=odds.shape) ** -1.0
    return scores.idxmax(axis=1).to_numpy()


def _aisles_of(products: list[str]) -> NDArray[np.str_]:
    aisle_of = {}
    for aisle, listed in AISLES.items():
        aisle_of.update(dict.fromkeys(listed.split(", "), aisle))
    return np.array([aisle_of.get(product, "pantry") for product in products])
