import io
import zipfile

import pytest
import xlsxwriter

from ndi_frames import InvalidInputError


def xlsx_file(*row):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet().write_row(0, 0, row)
    return buffer.getvalue()


@pytest.mark.parametrize("row", [(), (" ",)])
def test_a_workbook_without_cells_is_empty(read, row):
    with pytest.raises(InvalidInputError, match="is empty"):
        read(xlsx_file(*row))


def test_a_workbook_whose_main_part_has_another_name_is_read(read):
    source, buffer = zipfile.ZipFile(io.BytesIO(xlsx_file("tea", "jam"))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for part in source.namelist():
            archive.writestr(part.replace("xl/workbook.xml", "xl/Workbook.xml"), source.read(part))
    assert read(buffer.getvalue(), "baskets", header=False, name="data.xlsx") == [{"tea", "jam"}]
