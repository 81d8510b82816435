import pytest

from ndi_frames import InvalidInputError


def test_spmf_has_comments_and_may_leave_items_unnamed(read):
    content = "% made, by hand\n@CONVERTED_FROM_TEXT\n@ITEM=1=rye bread, sliced\n1 2\n# note\n2\n"
    assert read(content) == [{"rye bread, sliced", "2"}, {"2"}]
    with pytest.raises(InvalidInputError, match=r"line 7 .*sequences"):
        read(content + "1 -1 2 -1 -2\n")
    assert read("@ann,#tea\n#tea\n", "baskets", header=False) == [{"@ann", "#tea"}, {"#tea"}]
