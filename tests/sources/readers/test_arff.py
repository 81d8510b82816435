import pytest

from ndi_frames import InvalidInputError
from tests.helpers.sample_files import HEADER


def test_dense_and_sparse_arff_agree(read):
    expected = [
        {"whole milk=t", "note=it's 5%, ok", "n=0"},
        {"whole milk=f", "note=?", "n=2"},
        set(),
    ]
    dense = "t, 'it\\'s 5%, ok', 0\n% between\nf,'?',2,{1}\n?,?,?\n"
    sparse = "{0 t, 1 \"it's 5%, ok\"}\n{1 '?',2 2}\n{0 ?, 2 ?}\n"
    assert read(HEADER + dense) == read(HEADER + sparse) == expected


def test_arff_goes_through_the_layouts(read):
    flags = "@relation r\n@attribute a {0,1}\n@attribute b {t}\n@data\n{0 1}\n{}\n{1 t}\n"
    assert read(flags) == [{"a=1"}, {"a=0"}, {"a=0", "b=t"}]
    assert read(flags, "onehot", na_values="") == [{"a"}, set(), {"b"}]
    lines = "@relation r\n@attribute order real\n@attribute item {x,y}\n@data\n1,x\n1,y\n2,?\n"
    assert read(lines) == [{"x", "y"}, set()]
    assert read(HEADER + "t,a,1\nt,a,9\n", columns="n", bins={"n": [5]}) == [{"n<5"}, {"n>=5"}]


@pytest.mark.parametrize("row", ["t,a", "t,a,1,2", "{3 t}", "{-1 t}", "{0}", "t,a,1,{2}", "{0 t"])
def test_a_bad_arff_row_is_named(read, row):
    with pytest.raises(InvalidInputError, match="Line 9 "):
        read(f"{HEADER}t,a,1\n{row}\n")


def test_arff_that_ends_within_its_header_is_truncated(read):
    with pytest.raises(InvalidInputError, match="has no @data line"):
        read("@relation shop\n@attribute tea {t}\n")
