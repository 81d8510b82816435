"""Binary workbooks, end to end. No library writes them, so they are built here (MS-XLSB)."""

import struct

import pytest

from ndi_frames import InvalidInputError, NDIWarning
from ndi_frames.sources.readers import sheet_limits
from tests.helpers.sample_files import EXPECTED, ROWS
from tests.helpers.workbooks import record, wide, zipped

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")

PACKAGING = "http://schemas.openxmlformats.org/package/2006"
LINK_TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
CONTENT_TYPES = f"""<Types xmlns="{PACKAGING}/content-types">
<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/>
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
</Types>"""


class Inline(str):
    """Text that is stored in its cell, and not among the shared strings."""


def cell_record(column, value, strings):
    """Return the record of one cell. Its text, if it is shared, is added to ``strings``."""
    start = struct.pack("<II", column, 0)  # The 0 is the cell's style.
    if isinstance(value, bool):
        return record(4, start + bytes([value]))
    if isinstance(value, int):
        return record(2, start + struct.pack("<i", value << 2 | 2))  # The 2 marks a whole number.
    if isinstance(value, float):
        return record(5, start + struct.pack("<d", value))
    if isinstance(value, Inline):
        return record(6, start + wide(value))
    if value == "#N/A":
        return record(3, start + b"\x2a")
    return record(7, start + struct.pack("<I", strings.setdefault(value, len(strings))))


def sheet_part(rows, strings):
    """Return a sheet. ``rows`` is a list, or maps the rows' numbers to them. "" is no cell."""
    rows = rows if isinstance(rows, dict) else dict(enumerate(rows))
    rectangle = struct.pack("<4I", min(rows), max(rows), 0, max(map(len, rows.values())) - 1)
    records = [record(0x81), record(0x94, rectangle), record(0x91)]
    for number, row in rows.items():
        records.append(record(0, struct.pack("<I13x", number)))
        records += [cell_record(i, value, strings) for i, value in enumerate(row) if value != ""]
    return b"".join(records) + record(0x92) + record(0x82)


def links(*targets):
    tags = "".join(
        f'<Relationship Id="rId{number}" Type="{LINK_TYPES}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{PACKAGING}/relationships">{tags}</Relationships>'


def binary_workbook(**sheets):
    strings, parts, listed, targets = {}, {}, b"", []
    for number, (name, rows) in enumerate(sheets.items(), 1):
        target = f"worksheets/sheet{number}.bin"
        parts[f"xl/{target}"] = sheet_part(rows, strings)
        listed += record(0x9C, struct.pack("<II", 0, number) + wide(f"rId{number}") + wide(name))
        targets.append(("worksheet", target))
    counts = record(0x9F, struct.pack("<II", len(strings), len(strings)))
    shared = b"".join(record(0x13, b"\0" + wide(text)) for text in strings)
    return zipped(
        {
            "[Content_Types].xml": CONTENT_TYPES,
            "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
            "xl/workbook.bin": record(0x83) + record(0x8F) + listed + record(0x90) + record(0x84),
            "xl/_rels/workbook.bin.rels": links(*targets, ("sharedStrings", "sharedStrings.bin")),
            "xl/sharedStrings.bin": counts + shared + record(0xA0),
            **parts,
        }
    )


@pytest.mark.parametrize("layout", ROWS)
def test_each_layout_is_read(read, layout):
    book = binary_workbook(Sales=ROWS[layout])
    assert read(book, layout, name="sales.xlsb") == EXPECTED[layout]


def test_each_kind_of_cell_is_read_as_it_shows(read):
    book = binary_workbook(Sales=[["thé", Inline("jam"), 7], [2.5, "", True], [-3, 4.0, "thé"]])
    baskets = read(book, "baskets", name="sales.xlsb", header=False)
    assert baskets == [{"thé", "jam", "7"}, {"2.5", "True"}, {"-3", "4", "thé"}]


def test_errors_are_counted_on_the_chosen_sheet_alone(read):
    book = binary_workbook(May=[["tea", "#N/A", "#N/A"]], Août=[["jam", "rye"]])
    assert read(book, "baskets", name="a.xlsb", header=False, sheet="Août") == [{"jam", "rye"}]
    with pytest.warns(NDIWarning, match="2 cells of sheet 'May'"):
        assert read(book, "baskets", name="a.xlsb", header=False, sheet="May") == [{"tea"}]


def test_a_stray_cell_refuses_its_own_sheet_and_no_other(read):
    book = binary_workbook(Tidy=[["tea"]], Stray={0: ["tea"], 899_999: [""] * 9 + [1.5]})
    assert read(book, "baskets", name="a.xlsb", header=False, sheet="Tidy") == [{"tea"}]
    with pytest.raises(InvalidInputError, match="only 2 filled cells among 9,000,000"):
        read(book, "baskets", name="a.xlsb", header=False, sheet="Stray")


def test_a_shared_text_counts_towards_the_limit_once_for_each_cell(read, monkeypatch):
    long = "x" * 200  # The size of its record takes two bytes.
    book = binary_workbook(Sales=[["tea", long]] * 10)
    monkeypatch.setattr(sheet_limits, "MAX_TEXT", 10 * 203)
    assert read(book, "baskets", name="a.xlsb", header=False) == [{"tea", long}] * 10
    monkeypatch.setattr(sheet_limits, "MAX_TEXT", 10 * 203 - 1)
    with pytest.raises(InvalidInputError, match="MB of text"):
        read(book, "baskets", name="a.xlsb", header=False)


def test_a_workbook_that_is_cut_off_is_named_as_damaged(read):
    with pytest.raises(InvalidInputError, match=r"a\.xlsb' is a damaged Excel workbook"):
        read(binary_workbook(Sales=[["tea"]])[:-40], name="a.xlsb")
