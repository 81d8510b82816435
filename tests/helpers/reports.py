"""Reading what a report says."""

import html
import re

BASKETS = [["gin", "tonic"]] * 30 + [["gin"]] * 10 + [["tonic"]] * 20 + [["milk"]] * 140
GIN = "Of 40 orders with gin, 75% also have tonic; 25% of all orders do."


def words(page):
    """Return what a reader without JavaScript sees."""
    text = page if isinstance(page, str) else page.html
    return html.unescape(re.sub(r"<[^>]*>", "", text[text.index("<main>") : text.index("</main>")]))
