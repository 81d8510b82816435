"""The paper's three figures, on census, retail and bms1. Writes docs/figures/<dataset>.png."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ndi_frames import plot

from . import data
from .harness import Trial, measure

FIGURES = Path(__file__).parents[1] / "docs" / "figures"

#: Per dataset, the thresholds to compare. The lowest also serves the other two figures.
THRESHOLDS = {
    "census": [0.001, 0.002, 0.005, 0.01, 0.02, 0.05],
    "retail": [0.0005, 0.001, 0.002, 0.005, 0.01],
    "bms1": [0.0007, 0.001, 0.002, 0.005, 0.01],
}


def figures(name: str) -> Trial:
    matrix, thresholds = data.matrix(name)[0], THRESHOLDS[name]

    def draw() -> Figure:
        figure = Figure(figsize=(15, 4.4), layout="constrained")
        widths, sizes, depths = figure.subplots(1, 3)
        lowest = thresholds[0]
        plot.interval_widths(matrix, lowest, ax=widths).set_title(f"{name} at {lowest}: widths")
        plot.representation_sizes(matrix, thresholds, ax=sizes).set_title(f"{name}: sizes")
        plot.depth_tradeoff(matrix, lowest, ax=depths).set_title(f"{name} at {lowest}: depth")
        figure.savefig(FIGURES / f"{name}.png", dpi=90, metadata={"Software": None})
        return figure

    return draw, numbers_in


def numbers_in(figure: Figure) -> str:
    """Read the plotted numbers back, as tables."""
    tables = []
    for ax in figure.axes:
        if ax.lines:
            series = {x.get_label(): pd.Series(x.get_ydata(), x.get_xdata()) for x in ax.lines}
            tables.append(pd.DataFrame(series).T.round(3).to_string())
        else:
            bars = [patch for patch in ax.patches if isinstance(patch, Rectangle)]
            tables.append(f"sizes by depth: {[int(bar.get_height()) for bar in bars]}")
    return "\n\n".join(tables)


def main() -> None:
    FIGURES.mkdir(parents=True, exist_ok=True)
    for name in THRESHOLDS:
        run = measure((figures, name))
        if run.crash:
            raise SystemExit(f"{name}: {run.crash}")
        print(f"\n{name}\n\n{run.digest}")


if __name__ == "__main__":
    main()
