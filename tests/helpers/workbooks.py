"""The bytes of workbooks in each format, with cells that no ordinary writer would make."""

import io
import struct
import zipfile

import xlsxwriter
import xlwt

TEA = '<c{} t="inlineStr"><is><t>tea</t></is></c>'


def written(fill):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        fill(book.add_worksheet())
    return buffer.getvalue()


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(rows, shared="tea"):
    source = zipfile.ZipFile(io.BytesIO(written(lambda sheet: sheet.write(0, 0, shared))))
    parts = {name: source.read(name) for name in source.namelist()}
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return zipped(parts | {"xl/worksheets/sheet1.xml": sheet})


def ods(*sheets):
    tables = (f'<table:table table:name="s{i}">{x}</table:table>' for i, x in enumerate(sheets))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{''.join(tables)}</office:document-content>",
        }
    )


def ods_row(cells="<table:table-cell/>", times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def ods_cell(text="tea", times=1, kind='office:value-type="string"'):
    tag = f'<table:table-cell {kind} table:number-columns-repeated="{times}">'
    return f"{tag}<text:p>{text}</text:p></table:table-cell>"


def xls(*sheets):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    for number, cells in enumerate(sheets):
        sheet = book.add_sheet(f"s{number}")
        for row, column, value in cells:
            if value == "#N/A":
                sheet.row(row).set_cell_error(column, 0x2A)
            else:
                sheet.write(row, column, value)
    book.save(buffer)
    return buffer.getvalue()


def record(kind, body=b""):
    def seven_bits(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + seven_bits(n >> 7)

    return seven_bits(kind) + seven_bits(len(body)) + body


def wide(text):
    """Return text as an .xlsb record holds it: its length in UTF-16 units, and then those."""
    units = text.encode("utf-16-le")
    return struct.pack("<I", len(units) // 2) + units


def xlsb(cells, shared="tea"):
    """Each cell is a row, a column and a kind: 7 for the shared string, or 3 for an error."""

    def link(kind, target):
        url = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
        tag = f'<Relationship Id="r" Type="{url}" Target="{target}"/>'
        return f"<Relationships>{tag}</Relationships>"

    book = record(0x9C, bytes(8) + wide("r") + wide("s")) + record(0x90) + record(0x84)
    strings = record(0x9F, struct.pack("<II", 1, 1)) + record(0x13, b"\0" + wide(shared))
    sheet = [record(0x81), record(0x94, bytes(16)), record(0x91)]  # It declares one cell.
    for row, column, kind in cells:
        sheet.append(record(0, struct.pack("<I13x", row)))
        sheet.append(record(kind, struct.pack("<I8x", column)))
    return zipped(
        {
            "_rels/.rels": link("officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": link("worksheet", "worksheets/sheet1.bin"),
            "xl/sharedStrings.bin": strings,
            "xl/worksheets/sheet1.bin": b"".join(sheet) + record(0x92),
        }
    )
