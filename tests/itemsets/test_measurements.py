import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import level_stats
from tests.helpers import oracle, public_data
from tests.helpers.strategies import problems


@given(problems(), st.sampled_from([None, 0, 1, 2]))
def test_level_stats_follow_the_papers_algorithm(problem, depth):
    df, min_count = problem
    counts = oracle.all_counts(df)
    kept = oracle.non_derivable(counts, min_count, depth)
    limits = {x: oracle.bounds(counts, x, depth) for x in counts if x}
    extendable = [x for x, n in kept.items() if n not in limits[x]]
    candidates = pd.DataFrame(
        (len(x), min(limits[x][1], len(df) if depth == 0 else 10**9) - limits[x][0], x in kept)
        for x in oracle.with_border(counts, extendable)
    ).groupby(0)
    stats = level_stats(df, min_count / len(df), depth)
    assert list(stats) == ["candidates", "derived", "counted", "frequent", "mean_width", "seconds"]
    assert stats["candidates"].to_dict() == candidates.size().to_dict()
    assert stats["derived"].tolist() == [(widths == 0).sum() for _, widths in candidates[1]]
    assert stats["counted"].equals(stats["candidates"] - stats["derived"])
    assert stats["frequent"].tolist() == candidates[2].sum().tolist()
    assert stats["mean_width"].tolist() == pytest.approx(candidates[1].mean().tolist())


@public_data.needed
def test_census_pairs_have_the_published_mean_width():
    pairs = level_stats(public_data.matrix("census")[0], 0.001).loc[2]
    assert (pairs["candidates"], round(pairs["mean_width"], 2)) == (15_753, 379.11)
