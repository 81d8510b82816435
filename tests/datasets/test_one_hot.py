from ndi_frames import datasets, frequent_itemsets, ndi


def test_generated_baskets_are_seeded_and_mostly_derivable():
    df = datasets.correlated_baskets()
    assert df.equals(datasets.correlated_baskets())
    assert not df.equals(datasets.correlated_baskets(seed=1))
    assert 5 * len(ndi(df, 0.2)) < len(frequent_itemsets(df, 0.2, dtype_backend="pyarrow"))
