"""A survey of the sheets of an .ods workbook, which calamine loads all at once."""

import re
import zipfile

from .sheet_limits import Survey, xml_pieces

_TABLE_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_REPEATS = re.compile(rb"""-repeated\s*=\s*["']\+?(\d+)""")
_SPACES = re.compile(rb"""text:c\s*=\s*["']\+?(\d+)""")
_TEXT_ATTRIBUTE = re.compile(rb"""(?:-value|:formula)\s*=\s*("[^"]*"|'[^']*')""")
_TAG = re.compile(rb"<[^>]*>")


def survey_ods(archive: zipfile.ZipFile) -> list[Survey]:
    surveys: list[Survey] = []
    survey = Survey()
    row = next_row = column = 0
    for data in xml_pieces(archive, "content.xml", b"<table:table-"):
        _, *parts = _TABLE_TAG.split(data)
        for tag, attributes, content in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            repeats = _REPEATS.search(attributes) if b"-repeated" in attributes else None
            times = int(repeats[1]) if repeats else 1
            if tag == b"table":
                survey, next_row = Survey(), 0
                surveys.append(survey)
            elif tag == b"table-row":
                row, next_row, column = next_row, next_row + times, 0
            else:
                column += times
                if b"value" not in attributes and b":formula" not in attributes:
                    continue
                if next_row > survey.rows.stop:
                    survey.rows = range(survey.rows.start if survey.rows else row, next_row)
                if column > survey.columns.stop:
                    # calamine fills each row from column A, even if the table starts later.
                    survey.columns = range(column)
                _add_cell(survey, attributes, content, times * (next_row - row))
    return surveys


def _add_cell(survey: Survey, attributes: bytes, content: bytes, n_copies: int) -> None:
    survey.n_filled += n_copies
    if b'value-type="error"' in attributes or b"value" not in attributes:
        survey.n_lost += n_copies
    if b"text:c" in content:  # A run of spaces is saved as its length.
        survey.text_bytes += n_copies * sum(map(int, _SPACES.findall(content)))
    if n_copies > 1:  # Text that is written out is held by the limit on the unpacked size.
        texts = [_TAG.sub(b"", content).strip(), *_TEXT_ATTRIBUTE.findall(attributes)]
        survey.text_bytes += n_copies * sum(map(len, texts))
        survey.n_repeated += n_copies - 1
