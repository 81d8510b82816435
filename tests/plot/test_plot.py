"""What the plots of rules have in common."""

import random
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.patches import FancyArrowPatch
from mlxtend import frequent_patterns as theirs

from ndi_frames import datasets, plot, top_rules
from tests.helpers.plots import drawn_labels

RULE_PLOTS = [plot.rule_bars, plot.rule_scatter, plot.rule_graph]
LONG = [f"Extra large organic free-range product of the month, number {i}" for i in range(19)]
SHOP = datasets.correlated_baskets(2000, 20).set_axis([*LONG, "$5 off $20"], axis=1)


def test_bars_and_dots_show_the_rules_numbers(paper):
    rules = theirs.association_rules(theirs.apriori(paper, 0.3, True), min_threshold=0.5)
    widths = [bar.get_width() for bar in plot.rule_bars(rules, 4).patches]
    assert widths == [*rules["confidence"][:4], *rules["consequent support"][:4]]
    [dots] = plot.rule_scatter(rules).collections
    shown = np.column_stack([dots.get_offsets(), dots.get_array()]).tolist()
    assert sorted(shown) == sorted(rules[["support", "confidence", "lift"]].to_numpy().tolist())


@pytest.mark.slow
@pytest.mark.parametrize("draw", [plot.item_supports, plot.rule_bars, plot.rule_graph])
@pytest.mark.parametrize("own_axes", [False, True])
def test_long_labels_stay_apart_and_dollars_stay_dollars(draw, own_axes):
    rules = top_rules(SHOP, 25)
    rules["consequents"] = [frozenset(["$5 off $20"]), *rules["consequents"][1:]]
    ax = pyplot.subplots(layout="constrained")[1] if own_axes else None
    labels = drawn_labels(draw(SHOP if draw is plot.item_supports else rules, ax=ax))
    boxes = [label.get_window_extent() for label in labels]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert len({label.get_text() for label in labels}) == len(labels)
    assert {x.get_parse_math() for x in labels if "$5 off $20" in x.get_text()} == {False}


@pytest.mark.parametrize("draw", [plot.item_supports, *RULE_PLOTS])
def test_nothing_to_show_is_said(draw, paper):
    ax = draw(pd.DataFrame() if draw is plot.item_supports else top_rules(paper))
    assert drawn_labels(ax)[0].get_text().startswith("No ")


@pytest.mark.slow
@pytest.mark.parametrize("draw", RULE_PLOTS)
def test_settings_and_random_state_are_left_alone(draw):
    def state():
        return dict(matplotlib.rcParams), random.getstate(), str(np.random.get_state())  # noqa: NPY002

    before = state()
    draw(top_rules(SHOP, 1)).figure.canvas.draw()
    assert state() == before


@pytest.mark.slow
def test_rules_by_group_name_it_and_are_as_thick_as_their_count():
    sides = {"antecedents": [{"tea"}] * 3, "consequents": [{"cake"}] * 3}
    rules = pd.DataFrame(sides).assign(group=["day", "evening", "night"], count=[160, 9, 0])
    rules = rules.assign(support=[0.03, 0.04, 0], confidence=[0.2, 0.3, 0], lift=[1.4, 0.8, np.nan])
    for draw in (plot.rule_scatter, plot.rule_graph):
        assert any(text.get_text().endswith("in evening") for text in draw(rules).texts)
    arrows = [x for x in plot.rule_graph(rules).patches if isinstance(x, FancyArrowPatch)]
    assert arrows[0].get_linewidth() > arrows[1].get_linewidth()
    assert [x.get_linestyle() == "solid" for x in arrows] == [True, False, False]
