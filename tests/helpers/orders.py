"""Order lines with an attribute and categories beside their products."""

import ndi_frames as nf
from ndi_frames import Transactions

LINES = nf.datasets.shop_orders(3000, detailed=True)
PRODUCTS = set(LINES["product"])


def orders_with(**described):
    return Transactions.from_long(LINES, "order_id", "product", **described)


ORDERS = orders_with(attributes="store", categories="aisle")
