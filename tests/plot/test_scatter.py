from itertools import combinations

import pytest

from ndi_frames import plot
from tests.helpers.marks import slow
from tests.helpers.plots import items_in, made_up_rules


@pytest.mark.parametrize("seed", [0, slow(1), slow(5), slow(7), slow(13)])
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
