from collections import Counter

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.patches import ArrowStyle, FancyArrowPatch, Rectangle

from ndi_frames import plot
from tests.helpers.marks import slow
from tests.helpers.plots import drawn_labels, items_in, made_up_rules


@pytest.mark.parametrize(("seed", "n_rules"), [slow(0, 1), (1, 8), slow(2, 30), slow(3, 30)])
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
