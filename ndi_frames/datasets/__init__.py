"""Small data to try things on."""

from .one_hot import correlated_baskets, paper_example
from .shop import shop_orders

__all__ = ["correlated_baskets", "paper_example", "shop_orders"]
