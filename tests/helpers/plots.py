"""Rules to draw, and reading a drawing's labels."""

import random

import pandas as pd


def drawn_labels(ax):
    ax.figure.canvas.draw()
    texts = ax.get_yticklabels() if ax.axison else ax.texts
    return [text for text in texts if text.get_text()]


def made_up_rules(seed, n_rules):
    """Rules over few items, so that many of those stand on both sides."""
    chance, sides = random.Random(seed), {}
    items = [f"item {x}" + " of some length" * (x % 3) for x in range(12)]
    while len(sides) < n_rules:
        *left, right = chance.sample(items, chance.choice([2, 2, 3, 4]))
        sides[frozenset(left), frozenset([right])] = None
    measures = {x: [chance.random() for _ in sides] for x in ("support", "confidence", "lift")}
    return pd.DataFrame(list(sides), columns=["antecedents", "consequents"]).assign(**measures)


def items_in(text):
    return frozenset(" ".join(text.split()).split(" + "))
