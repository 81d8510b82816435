import pytest

from ndi_frames import ItemsetIndex, ndi


@pytest.fixture
def index(paper):
    return ItemsetIndex(ndi(paper, 0.1, use_colnames=True))


def test_the_papers_example_is_explained(index):
    text = str(index.explain(list("ABCD")))
    assert "is in 1 of 10 transactions. It is derivable" in text
    assert "count(A, B, C, D) >= count(A, B, C) + count(A, B, D) - count(A, B)" in text
    assert "2 + 2 - 3 = 1" in text
    assert "every transaction with A and C also has B or D" in text
    assert "Its subset {E} is infrequent" in str(index.explain(["A", "E"]))


def test_labels_stay_text_in_html(paper):
    labels = ["<script>x</script>", "a&b", "$5 off $20", "D"]
    index = ItemsetIndex(ndi(paper.set_axis(labels, axis=1), 0.1, use_colnames=True))
    page = index.explain(labels)._repr_html_()
    assert "&lt;script&gt;" in page
    assert not any(label in page for label in labels[:3])
