import pytest

from ndi_frames import NDIWarning


def test_a_first_column_that_counts_up_gives_the_ids_of_a_table(read_text):
    rows = [f"{n},{pet},York" for n, pet in enumerate(["cat", "dog"] * 3, start=1)]
    transactions = read_text("\n".join(["nr,pet,town", *rows]), "table")
    assert transactions.items == ["pet=cat", "pet=dog", "town=York"]
    assert "'nr' (numbers the rows)" in repr(transactions)


def test_a_repeated_id_is_noticed_in_a_long_file(read_text):
    rows = [f"u{max(n, 1)},cat" for n in range(12_000)]
    with pytest.warns(NDIWarning, match="looks like an id, but some of its values repeat"):
        read_text("\n".join(["user_id,pet", *rows]), "table")
