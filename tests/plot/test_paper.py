import numpy as np
import pytest
from matplotlib import pyplot

from ndi_frames import (
    InvalidInputError,
    ItemsetIndex,
    compare_representations,
    datasets,
    level_stats,
    ndi,
    plot,
)

DF = datasets.correlated_baskets(500, 14)
PLOTS = {
    "widths": lambda df, **to: plot.interval_widths(df, 0.1, **to),
    "sizes": lambda df, **to: plot.representation_sizes(df, [0.1, 0.3], **to),
    "depths": lambda df, **to: plot.depth_tradeoff(df, 0.1, range(3), **to),
    "bounds": lambda df, **to: plot.bounds([0], ndi(df, 0.1), **to),
}


def lines(ax):
    return {line.get_label(): list(line.get_ydata()) for line in ax.lines}


@pytest.mark.slow
@pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "ignore::DeprecationWarning"
)
@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize("df", [DF, DF & False], ids=["data", "nothing frequent"])
def test_each_plot_draws_on_labelled_axes(name, df):
    _, given = pyplot.subplots()
    assert PLOTS[name](df, ax=given) is given
    ax = PLOTS[name](df)
    ax.figure.canvas.draw()
    assert ax is not given
    assert all([ax.get_xlabel(), ax.get_ylabel()])


def test_plots_show_the_measured_numbers():
    stats = level_stats(DF, 0.1)
    assert lines(plot.interval_widths(stats))["measured"] == stats["mean_width"].tolist()
    ax = PLOTS["sizes"](DF)
    assert ax.get_yscale() == "log"
    assert lines(ax)["closed"] == [compare_representations(DF, s)["closed"] for s in (0.1, 0.3)]
    heights = [bar.get_height() for bar in PLOTS["depths"](DF).patches]
    assert heights == [len(ndi(DF, 0.1, depth=depth)) for depth in range(3)]


def test_bounds_close_in_and_labels_are_drawn_as_typed(paper):
    labels = ["$5 off $20", r"$\nonsense$", "C", "D"]
    ax = plot.bounds(labels, ItemsetIndex(ndi(paper.set_axis(labels, axis=1), 0.1, True)))
    ax.figure.canvas.draw()  # It would fail on \nonsense if the title were parsed.
    assert "$5 off $20" in ax.get_title()
    assert lines(ax) == {
        "best upper bound so far": [10, 2, 2, 1, 1],
        "best lower bound so far": [0, 0, 1, 1, 1],
        "count: 1": [1, 1],
    }
    assert "from 2 to 5" in plot.bounds([0, 1], ndi(paper, 0.1, max_len=1)).get_title()
    with pytest.raises(InvalidInputError, match="infrequent"):
        plot.bounds([0, 1, 2], ndi(paper, 0.5))


@pytest.mark.slow
def test_series_of_equal_sizes_can_all_be_seen():
    ax = plot.representation_sizes(DF.iloc[:, :1], [0.01, 0.02])
    ax.get_legend().remove()

    def picture():
        ax.figure.canvas.draw()
        return np.array(ax.figure.canvas.buffer_rgba())

    whole = picture()
    for line in ax.lines:
        line.set_visible(False)
        assert (picture() != whole).any(axis=2).sum() > 30, line.get_label()
        line.set_visible(True)
