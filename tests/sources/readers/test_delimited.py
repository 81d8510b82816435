"""Text that is read in many chunks gives what it gives in one; and any bytes are safe."""

import random
import warnings

import pytest

from ndi_frames import InvalidInputError, NDIError, read_transactions
from ndi_frames.sources.layouts import grouping
from ndi_frames.sources.readers import decoding, delimited
from tests.helpers.folders import INPUTS
from tests.helpers.sample_files import EXPECTED, HEADER, ROWS, SAVED, text, workbook


@pytest.fixture(params=[1, 60])
def small_chunks(monkeypatch, request):
    monkeypatch.setattr(decoding, "CHUNK_CHARACTERS", request.param)
    monkeypatch.setattr(delimited, "SAMPLE_LINES", 65)
    monkeypatch.setattr(grouping, "LONG_BYTES", 1000)
    monkeypatch.setattr(grouping, "BLOCK_BYTES", 500)
    monkeypatch.setattr(grouping, "N_BUCKETS", 4)


@pytest.mark.slow
@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", ["baskets", "long"])
def test_chunks_change_nothing(read, small_chunks, layout, saved):
    copies = 3 if layout == "baskets" else 1
    assert read(SAVED[saved](ROWS[layout] * copies), layout) == EXPECTED[layout] * copies


LINES = "order,note,item\n" + "1,,tea\n" * 70


def test_a_quoted_cell_may_span_chunks_and_labels_stay_as_typed(read, small_chunks):
    content = LINES + '2,"a\n3,b,c\n",NA\n 2 ,x, 007\n02,,\n4,y\n5,,"x\ny"\n' + "1,,tea\n" * 20
    assert read(content) == [{"tea"}, {"NA", "007"}, set(), set(), {"x\ny"}]


@pytest.mark.parametrize("ids", [(8, 9, 10), (9, 10, 9), (3, 4, 3)])
def test_an_order_is_one_transaction_whether_or_not_the_ids_ascend(read, monkeypatch, ids):
    monkeypatch.setattr(decoding, "CHUNK_CHARACTERS", 60)
    monkeypatch.setattr(delimited, "SAMPLE_LINES", 65)
    monkeypatch.setattr(grouping, "JOINED_SHARE", 0)
    content = LINES + "".join(f"{x},,item{i}\n" * 30 for i, x in enumerate(ids))
    apart = [{"item0"}, {"item1"}, {"item2"}]
    together = [{"item0", "item2"}, {"item1"}]
    assert read(content) == [{"tea"}, *(together if ids[0] == ids[2] else apart)]


def test_line_ends_may_change_far_down(read, small_chunks):
    content = LINES + "2,,café\r\n" * 20 + "3,,jam\r" * 20 + "\ufeff4,,thé\n"
    assert read(content.encode()) == [{"tea"}, {"café"}, {"jam"}, {"thé"}]


def test_cells_may_span_the_blocks_that_arrow_parses(read, small_chunks, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 16)
    monkeypatch.setattr(delimited, "BLOCK_LINES", 1)
    content = LINES + f"2,{'x' * 40},jam\n" + '3,"a, b","c, ""d"""\n1,,tea\n' * 20
    assert read(content) == [{"tea"}, {"jam"}, {'c, "d"'}]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (",,tea", "id is empty on line 72"),
        ("2,,eggs, large", "4 cells on line 72"),
        ('2,,"tea', "quote on line 72"),
        ("2,\0,tea", "line 72 has control"),
    ],
)
@pytest.mark.parametrize("n_after", [0, 30])
def test_an_error_far_down_names_its_line(read, small_chunks, line, message, n_after):
    with pytest.raises(InvalidInputError, match=message):
        read(f"{LINES}{line}\n" + "3,,jam\n" * n_after)


def test_a_note_at_the_end_is_no_order(read, small_chunks):
    with pytest.raises(InvalidInputError, match=r"total.*line 72"):
        read(LINES + "Total,,\n\n")


SAMPLES = [
    *(path.read_bytes() for path in sorted(INPUTS.iterdir())),
    *(text(rows[:6]).encode() for rows in ROWS.values()),
    (HEADER + "t,'a',1\n{0 t}\n").encode(),
    workbook(data=ROWS["long"][:5]),
]
PIECES = [*(bytes([x]) for x in b",;|\t \n\r\"'{}[]@%?01\xff\0"), b"", b"Total", b"NA", b"\n\n"]
OPTIONS = [
    *(
        {"layout": layout}
        for layout in ("auto", "auto", "auto", "long", "table", "baskets", "onehot")
    ),
    *({"transaction": 0}, {"item": 1}, {"item_sep": "|"}, {"bins": 2}, {"sep": " "}),
    *({"header": True}, {"header": False}, {"transaction": [0, 1]}, {"na_values": "milk"}),
]


def damaged(chance):
    content = bytearray(chance.choice(SAMPLES) if chance.random() < 0.8 else b"")
    for _ in range(chance.randint(0, 6 if content else 20)):
        start = chance.randint(0, len(content))
        piece = chance.choice(PIECES) if chance.random() < 0.95 else chance.randbytes(3)
        content[start : start + chance.choice([0, 0, 1, 3, 30])] = piece
    return bytes(content)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_any_bytes_give_a_result_or_our_error(tmp_path, seed):
    chance, path, n_read = random.Random(seed), tmp_path / "data.csv", 0
    for _ in range(300):
        path.write_bytes(damaged(chance))
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            warnings.simplefilter("ignore", UserWarning)
            try:
                found = read_transactions(path, **chance.choice(OPTIONS))
            except NDIError:
                continue
        assert len(found.ids) == len(found.to_frame()) == len(found)
        n_read += 1
    assert n_read > 50


def test_a_few_commas_among_spaced_words_leave_the_separator_open(read):
    text = "tea milk\ntea jam rye\nmilk rye\njam tea milk rye\n" * 3 + "salt,pepper\n"
    with pytest.raises(InvalidInputError, match="Pass `sep=','` or `sep=' '`"):
        read(text, name="baskets.txt")
