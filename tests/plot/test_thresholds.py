import pytest
from matplotlib.figure import Figure

from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    datasets,
    derive_all,
    frequent_itemsets,
    ndi,
    plot,
    write_itemsets,
)
from ndi_frames.cli import main
from ndi_frames.engine.answers import overview
from tests.helpers.strategies import random_frame


def test_the_plot_has_both_sizes_at_each_threshold(paper):
    ax = plot.itemset_counts(ndi(paper, 0.1), ax=Figure().subplots())
    for line, mine in zip(ax.lines, (frequent_itemsets, ndi), strict=True):
        assert line.get_xdata()[-1] == 0.1
        assert list(line.get_ydata()) == [len(mine(paper, x)) for x in line.get_xdata()]
    assert (
        "No itemset"
        in plot.itemset_counts(ndi(paper, 1), ax=Figure().subplots()).texts[0].get_text()
    )


def test_the_plot_and_info_stop_where_counting_gets_slow(monkeypatch, tmp_path, capsys):
    df = random_frame(500, 12, 0.6)
    write_itemsets(summary := ndi(df, 0.01), path := str(tmp_path / "summary.parquet"))
    main(["info", path])
    assert f"stands for:     {len(derive_all(summary))} frequent" in capsys.readouterr().out
    monkeypatch.setattr(overview, "AFFORDABLE_CUBES", 500)
    main(["info", path])
    assert "too many to count quickly" in capsys.readouterr().out
    with pytest.warns(NDIWarning, match="line ends"):
        support, size = (
            plot.itemset_counts(summary, ax=Figure().subplots()).lines[0].get_xydata()[-1]
        )
    assert support > 0.01
    assert size == len(frequent_itemsets(df, support))


def test_sizes_need_a_threshold():
    with pytest.raises(InvalidInputError, match="`min_supports` is empty"):
        plot.representation_sizes(datasets.paper_example(), [])
