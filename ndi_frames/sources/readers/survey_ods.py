"""A survey of the sheets of an .ods workbook, which calamine loads all at once.

The file is a zip archive, and its part ``content.xml`` holds all sheets. No cell states its place.
Each follows the one before, and a row or a cell may say that it is repeated so many times.
"""

import re
import zipfile

from .sheet_limits import Survey, xml_pieces

#: The tag that opens a sheet, a row or a cell. The groups are its name and its attributes.
_TABLE_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
#: How many times a row or a cell is repeated.
_REPEATS = re.compile(rb"""-repeated\s*=\s*["']\+?(\d+)""")
#: A run of spaces is saved as its length.
_RUN_OF_SPACES = re.compile(rb"""text:c\s*=\s*["']\+?(\d+)""")
#: An attribute that calamine copies into the cell: its value or its formula.
_TEXT_ATTRIBUTE = re.compile(rb"""(?:-value|:formula)\s*=\s*("[^"]*"|'[^']*')""")
_TAG = re.compile(rb"<[^>]*>")


def survey_ods(archive: zipfile.ZipFile) -> list[Survey]:
    """Return a survey of each sheet, in the workbook's order."""
    surveys: list[Survey] = []
    survey = Survey()
    # The current row tag stands for the rows from `row` to before `next_row`.
    row = next_row = next_column = 0
    for piece in xml_pieces(archive, "content.xml", b"<table:table-"):
        # Splitting gives three parts per tag: its two groups, and all up to the next such tag.
        _, *parts = _TABLE_TAG.split(piece)
        for tag, attributes, content in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            repeats = _REPEATS.search(attributes) if b"-repeated" in attributes else None
            times = int(repeats[1]) if repeats else 1
            if tag == b"table":
                survey = Survey()
                surveys.append(survey)
                next_row = 0
            elif tag == b"table-row":
                row = next_row
                next_row += times
                next_column = 0
            else:
                next_column += times
                is_empty = b"value" not in attributes and b":formula" not in attributes
                if is_empty:
                    continue
                if next_row > survey.rows.stop:
                    first_row = survey.rows.start if survey.rows else row
                    survey.rows = range(first_row, next_row)
                if next_column > survey.columns.stop:
                    # calamine fills each row from column A, even if the table starts later.
                    survey.columns = range(next_column)
                _add_cell(survey, attributes, content, n_copies=times * (next_row - row))
    return surveys


def _add_cell(survey: Survey, attributes: bytes, content: bytes, n_copies: int) -> None:
    """Count a cell that has a value or a formula."""
    survey.n_filled += n_copies
    if b'value-type="error"' in attributes or b"value" not in attributes:
        survey.n_lost += n_copies
    if b"text:c" in content:
        survey.text_bytes += n_copies * sum(map(int, _RUN_OF_SPACES.findall(content)))
    # Text that is not repeated needs no counting: the limit on the unpacked size covers it.
    if n_copies > 1:
        texts = [_TAG.sub(b"", content).strip(), *_TEXT_ATTRIBUTE.findall(attributes)]
        survey.text_bytes += n_copies * sum(map(len, texts))
        survey.n_repeated += n_copies - 1
