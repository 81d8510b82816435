"""The README's pictures: some rules, and the ratios that the comparisons last saved."""

import json

import numpy as np
from matplotlib.figure import Figure

from ndi_frames import Transactions, datasets, plot, top_rules
from ndi_frames.plot.style import BLACK, BLUE, GREEN, VERMILION

from .harness import RESULTS
from .paper import FIGURES

PEERS = {
    "mlxtend": ("mlxtend fpgrowth (frozensets)", BLUE, "o"),
    "rusket": ("rusket (from a frame, Arrow output)", VERMILION, "s"),
    "PyFIM": ("PyFIM (from lists, Arrow output)", GREEN, "^"),
}


def draw_rules() -> None:
    orders = Transactions.from_long(datasets.shop_orders(), "order_id", "product")
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    plot.rule_bars(top_rules(orders, k=8), ax=figure.subplots())
    figure.savefig(FIGURES / "rules.png", dpi=100, metadata={"Software": None})


def main() -> None:
    draw_rules()
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    ax = figure.subplots()
    for shift, (peer, (label, colour, marker)) in zip((-0.2, 0, 0.2), PEERS.items(), strict=True):
        ratios = json.loads((RESULTS / f"{peer}.json").read_text())
        rows = np.arange(len(ratios))
        ax.hlines(rows + shift, 1, list(ratios.values()), colour, linewidth=1, alpha=0.5)
        ax.scatter(list(ratios.values()), rows + shift, color=colour, marker=marker, label=label)
        ax.set_yticks(rows, [case.replace(" ", ", support ") for case in ratios])
    ax.axvline(1, color=BLACK, linewidth=1)
    ax.set(xscale="log", xlabel="the peer's time divided by ours: right of the line, we are faster")
    ticks = [0.5, 1, 2, 5, 10, 20, 50, 100]
    ax.set_xticks(ticks, [f"{tick:g}x" for tick in ticks])
    ax.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=3, fontsize="small", frameon=False)
    figure.savefig(FIGURES / "speed.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
