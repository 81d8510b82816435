"""SPMF's format: numbers between spaces, with lines that name them and comments."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InvalidInputError
from ..grid import stack_grids
from ..table import Table
from .delimited import TextFile, plain_grid

#: A line that only SPMF's files have.
_MARK = re.compile(rb"\n@(CONVERTED_FROM_\w+\s*\n|ITEM=\d+=|FILETYPE=|SOURCE=)")
#: A line of SPMF's other formats, such as ``1 -1 2 -1 -2`` or ``1 2:9:4 5``. These are recognised
#: so as to be refused, since they would give wrong items if they were read as delimited text.
_SEQUENCE_OR_UTILITY = re.compile(r"[-\d <>]* -1 -2|\d[\d ]*:[\d.]+:[\d. ]+")
_COMMENT_OR_MARK = re.compile(rb"^[ \t]*[@#%].*", re.MULTILINE)
#: A line such as ``@ITEM=1=tea``.
_ITEM_NAME = re.compile(rb"\n@ITEM=(\d+)=(.*)")


def is_spmf(file: TextFile) -> bool:
    """Go by SPMF's marks. Plain lines of numbers are left to the reader of delimited text."""
    lines = [line.strip() for line in file.first_lines() if line.strip()]
    if any(" " in line for line in lines) and all(map(_SEQUENCE_OR_UTILITY.fullmatch, lines)):
        return True
    return _MARK.search(b"\n" + file.sample.data) is not None


def spmf_table(file: TextFile) -> Table:
    """Return the baskets, with a name in the place of each number that has one."""
    names: dict[str, str] = {}
    grids = []
    for chunk in file.chunks():
        for number, name in _ITEM_NAME.findall(b"\n" + chunk.data):
            names[number.decode()] = name.decode().strip() or number.decode()
        baskets = replace(chunk, data=_COMMENT_OR_MARK.sub(b"", chunk.data))
        grids.append(plain_grid(file.name, baskets, " "))

    grid = stack_grids(grids[0], grids[1:])
    wrong = grid.per_row(np.array([not word.isdigit() for word in grid.words]))
    if wrong.any():
        raise InvalidInputError(
            f"There is more than item numbers on {grid.place(int(wrong.argmax()))}. SPMF's files "
            "of sequences and of utilities are not read. Save one transaction per line."
        )
    grid = replace(grid, is_bare=True).map_words(lambda word: names.get(word, word))
    return replace(Table.of_grid(grid, range(grid.width)), usual_layout="baskets")
