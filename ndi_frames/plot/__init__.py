"""Plots. Each draws on ``ax`` or on new Axes, and returns them."""

from .paper import bounds, depth_tradeoff, interval_widths, representation_sizes

__all__ = ["bounds", "depth_tradeoff", "interval_widths", "representation_sizes"]
