"""Plots. Each draws on ``ax`` or on new Axes, and returns them."""

from .bars import item_supports, rule_bars
from .graph import rule_graph
from .groups import rule_groups
from .paper import bounds, depth_tradeoff, interval_widths, representation_sizes
from .scatter import rule_scatter
from .thresholds import itemset_counts

__all__ = [
    "bounds",
    "depth_tradeoff",
    "interval_widths",
    "item_supports",
    "itemset_counts",
    "representation_sizes",
    "rule_bars",
    "rule_graph",
    "rule_groups",
    "rule_scatter",
]
