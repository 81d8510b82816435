"""SPMF's format: numbers between spaces, with lines that name them and comments."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...errors import InvalidInputError
from ..grid import Grid, stack_grids
from ..table import Table
from .delimited import TextFile, plain_grid

_MARK = re.compile(rb"\n@(CONVERTED_FROM_\w+\s*\n|ITEM=\d+=|FILETYPE=|SOURCE=)")
_SEQUENCE_OR_UTILITY = re.compile(r"[-\d <>]* -1 -2|\d[\d ]*:[\d.]+:[\d. ]+")
_NO_DATA = re.compile(rb"^[ \t]*[@#%].*", re.MULTILINE)
_NAME = re.compile(rb"\n@ITEM=(\d+)=(.*)")


def is_spmf(file: TextFile) -> bool:
    lines = [line.strip() for line in file.first_lines() if line.strip()]
    unmarked = any(" " in x for x in lines) and all(map(_SEQUENCE_OR_UTILITY.fullmatch, lines))
    return unmarked or _MARK.search(b"\n" + file.sample.data) is not None


def spmf_table(file: TextFile) -> Table:
    """Return the baskets, with a name in the place of each number that has one."""
    names: dict[str, str] = {}

    def parts() -> Iterator[Grid]:
        for chunk in file.chunks():
            for number, name in _NAME.findall(b"\n" + chunk.data):
                names[number.decode()] = name.decode().strip() or number.decode()
            yield plain_grid(file.name, replace(chunk, data=_NO_DATA.sub(b"", chunk.data)), " ")

    first, *others = parts()
    grid = stack_grids(first, others)
    wrong = grid.per_row(np.array([not word.isdigit() for word in grid.words]))
    if wrong.any():
        raise InvalidInputError(
            f"There is more than item numbers on {grid.place(int(wrong.argmax()))}. SPMF's files "
            "of sequences and of utilities are not read. Save one transaction per line."
        )
    grid = replace(grid, is_bare=True).reworded(lambda word: names.get(word, word))
    return replace(Table.of_grid(grid, range(grid.width)), usual_layout="baskets")
