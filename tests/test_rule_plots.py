import random
from collections import Counter
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.patches import ArrowStyle, FancyArrowPatch, Rectangle
from mlxtend import frequent_patterns as theirs

from ndi_frames import Transactions, datasets, plot, top_rules

RULE_PLOTS = [plot.rule_bars, plot.rule_scatter, plot.rule_graph]
LONG = [f"Extra large organic free-range product of the month, number {i}" for i in range(19)]
SHOP = datasets.correlated_baskets(2000, 20).set_axis([*LONG, "$5 off $20"], axis=1)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def drawn_labels(ax):
    ax.figure.canvas.draw()
    texts = ax.get_yticklabels() if ax.axison else ax.texts
    return [text for text in texts if text.get_text()]


def test_the_commonest_items_come_first(paper):
    ax = plot.item_supports(paper, 3)
    assert [label.get_text() for label in drawn_labels(ax)] == ["D", "B", "C"]
    assert [bar.get_width() for bar in ax.patches] == [0.9, 0.7, 0.7]


def test_bars_and_dots_show_the_rules_numbers(paper):
    rules = theirs.association_rules(theirs.apriori(paper, 0.3, True), min_threshold=0.5)
    widths = [bar.get_width() for bar in plot.rule_bars(rules, 4).patches]
    assert widths == [*rules["confidence"][:4], *rules["consequent support"][:4]]
    [dots] = plot.rule_scatter(rules).collections
    shown = np.column_stack([dots.get_offsets(), dots.get_array()]).tolist()
    assert sorted(shown) == sorted(rules[["support", "confidence", "lift"]].to_numpy().tolist())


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


@pytest.mark.parametrize(("seed", "n_rules"), [(0, 1), (1, 8), (2, 30), (3, 30)])
@pytest.mark.parametrize("own_axes", [False, True])
def test_each_rule_is_an_arrow_that_points_its_way_and_crosses_no_box(seed, n_rules, own_axes):
    rules = made_up_rules(seed, n_rules)
    ax = plot.rule_graph(rules, ax=pyplot.subplots()[1] if own_axes else None)
    frames = [x.get_window_extent() for x in ax.patches if isinstance(x, Rectangle)]
    boxes = {}
    for label in drawn_labels(ax):
        corners = label.get_window_extent().corners()
        [boxes[items_in(label.get_text())]] = [x for x in frames if x.count_contains(corners) == 4]
    drawn = []
    for arrow in (x for x in ax.patches if isinstance(x, FancyArrowPatch)):
        assert isinstance(arrow.get_arrowstyle(), ArrowStyle.CurveFilledB)  # a head at its end
        shaft = arrow.get_path().transformed(ax.transData).iter_bezier()
        curve = max((x for x, _ in shaft), key=lambda x: x.degree)(np.linspace(0, 1, 200))
        assert not any(box.padded(-1).count_contains(curve) for box in boxes.values())
        ends = curve[0], arrow.get_path().transformed(ax.transData).vertices[-3]
        drawn.append(tuple(min(boxes, key=lambda x: gap(boxes[x], end)) for end in ends))
    assert Counter(drawn) == Counter(zip(rules["antecedents"], rules["consequents"], strict=True))


def gap(box, point):
    return np.hypot(*(point - np.clip(point, box.min, box.max)))


def test_bars_give_each_condition_a_line_and_show_counts():
    table = pd.DataFrame({"Contract": ["Month-to-month", "Two year"] * 200})
    table["Internet Service"] = ["Fiber optic", "Fiber optic", "DSL", "DSL"] * 100
    table["Churn"] = ["Yes", "No", "No", "No"] * 90 + ["No"] * 40
    ax = plot.rule_bars(top_rules(Transactions.from_table(table), 1, consequents="Churn=Yes"))
    assert drawn_labels(ax)[0].get_text().split("\n") == [
        "Contract=Month-to-month",
        "+ Internet Service=Fiber optic",
        "→ Churn=Yes",
    ]
    assert [x.get_text() for x in ax.texts] == ["90% (90 of 100)"]


@pytest.mark.parametrize("seed", [0, 1, 5, 7, 13])
def test_the_scatter_names_its_extremes_at_their_own_points(seed):
    rules = made_up_rules(seed, 200)
    ax = plot.rule_scatter(rules)
    ax.figure.canvas.draw()
    named = {tuple(map(items_in, x.get_text().split("→"))): tuple(x.xy) for x in ax.texts}
    points = {(x.antecedents, x.consequents): (x.support, x.confidence) for x in rules.itertuples()}
    assert named.items() <= points.items()
    for measure in ("support", "confidence", "lift"):
        assert list(points)[rules[measure].argmax()] in named
    boxes = [x.get_bbox_patch().get_window_extent() for x in ax.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("draw", [plot.item_supports, *RULE_PLOTS])
def test_nothing_to_show_is_said(draw, paper):
    ax = draw(pd.DataFrame() if draw is plot.item_supports else top_rules(paper))
    assert drawn_labels(ax)[0].get_text().startswith("No ")


@pytest.mark.parametrize("draw", RULE_PLOTS)
def test_settings_and_random_state_are_left_alone(draw):
    def state():
        return dict(matplotlib.rcParams), random.getstate(), str(np.random.get_state())  # noqa: NPY002

    before = state()
    draw(top_rules(SHOP, 1)).figure.canvas.draw()
    assert state() == before


def test_rules_by_group_name_it_and_are_as_thick_as_their_count():
    sides = {"antecedents": [{"tea"}] * 3, "consequents": [{"cake"}] * 3}
    rules = pd.DataFrame(sides).assign(group=["day", "evening", "night"], count=[160, 9, 0])
    rules = rules.assign(support=[0.03, 0.04, 0], confidence=[0.2, 0.3, 0], lift=[1.4, 0.8, np.nan])
    for draw in (plot.rule_scatter, plot.rule_graph):
        assert any(text.get_text().endswith("in evening") for text in draw(rules).texts)
    arrows = [x for x in plot.rule_graph(rules).patches if isinstance(x, FancyArrowPatch)]
    assert arrows[0].get_linewidth() > arrows[1].get_linewidth()
    assert [x.get_linestyle() == "solid" for x in arrows] == [True, False, False]
