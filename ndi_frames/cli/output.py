"""Where a command's result goes, and in what form."""

import re
import sys
import unicodedata
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..common.arguments import optional_number
from ..common.context import progress_bar
from ..common.labels import preview_labels
from ..common.paths import existing_path, replaceable_path, writable_path
from ..errors import InvalidInputError
from ..results.csv_files import is_csv
from ..results.workbook import is_workbook
from ..rules.metrics import BETTER_WHEN_LOW
from ..rules.readable import readable
from ..saving import file_kind, write_csv, write_frame

_NUMBER_FORMATS = {
    "count": ",",
    "support": ".4f",
    "confidence": ".3f",
    "lift": ".2f",
    "leverage": ".4f",
    "p_value": ".1e",
    "score": ".3f",
}


@dataclass(frozen=True)
class Output:
    """The flags that shape a result.

    ``file`` is None for standard output. ``inputs`` are the files that the command reads.
    """

    file: str | None
    format: str | None
    sort: str | None
    head: int | None
    verbose: bool
    inputs: tuple[str, ...]

    @classmethod
    def taken_from(
        cls, options: dict[str, Any], *inputs: str, for_people: bool = False
    ) -> "Output":
        """Take the flags out of ``options``, and refuse bad ones before any work is done.

        A result that is ``for_people`` goes to a terminal as a table, and not as CSV.
        """
        file, form = options.pop("output", None), options.pop("format", None)
        if file is not None:
            _check_output_file(file, form, inputs)
        form = form or ("table" if for_people and file is None and sys.stdout.isatty() else "csv")
        head = optional_number("head", options.pop("head", None), least=0)
        sort, verbose = options.pop("sort", None), bool(options.get("verbose"))
        return cls(file, form, sort, head, verbose, inputs)

    @property
    def is_parquet(self) -> bool:
        return self.file is not None and not (
            is_csv(writable_path(self.file)) or is_workbook(self.file)
        )

    def emit(self, frame: pd.DataFrame, kind: str) -> None:
        frame = self._sorted_and_cut(frame)
        # A bar would tear up rows that go to the same screen.
        shown = self.verbose and (self.file is not None or not sys.stdout.isatty())
        with progress_bar(shown, "writing", "rows") as progress:
            if self.file is not None:
                write_frame(frame, kind, self.file, progress, self.inputs)
            elif self.format == "table":
                print(*table_lines(frame if kind == "predictions" else readable(frame)), sep="\n")
            else:
                write_csv(frame, kind, sys.stdout, progress)

    def _sorted_and_cut(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self.sort is not None:
            # `readable` works out the counts of a frame that has only supports.
            lacks_count = self.sort == "count" and "count" not in frame
            values = readable(frame) if lacks_count else frame
            measures = list(values.select_dtypes("number"))
            if self.sort not in measures:
                raise InvalidInputError(
                    f"`sort` must be one of {preview_labels(measures, 20)}. Got {self.sort!r}."
                )
            order = values[self.sort].sort_values(
                ascending=self.sort in BETTER_WHEN_LOW, kind="stable"
            )
            frame = frame.loc[order.index].reset_index(drop=True)
        return frame if self.head is None else frame.head(self.head)


def _check_output_file(file: str, form: str | None, inputs: tuple[str, ...]) -> None:
    for path in inputs:
        if writable_path(file) == existing_path(path).resolve():
            raise InvalidInputError(
                f"The output would replace the input, '{path}'. Name another file."
            )
    replaceable_path(file, file_kind(file))
    if form == "table":
        raise InvalidInputError(
            "`format` is for standard output. For a table in a file, name an .xlsx workbook."
        )


def table_lines(table: pd.DataFrame) -> list[str]:
    """Return the lines of a table, with text to the left and numbers to the right.

    >>> table_lines(pd.DataFrame({"item": ["tea", "a\\nb"], "count": [5, 1200]}))
    ['item  count', 'tea       5', 'a\\\\nb  1,200']
    """
    columns = [_column_lines(str(name), column) for name, column in table.items()]
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def _column_lines(name: str, column: "pd.Series[Any]") -> list[str]:
    """Return a column's heading and its cells, all padded to one width."""
    is_number = column.dtype.kind in "iuf"
    style = _NUMBER_FORMATS.get(name, ".4g" if column.dtype.kind == "f" else "")

    def text_of(value: Any) -> str:
        if pd.isna(value) is True:  # For a cell that holds a list, it is an array.
            return ""
        return format(value, style) if is_number else str(value)

    cells = [_escape_controls(text) for text in (name, *map(text_of, column))]
    widths = list(map(_screen_width, cells))
    widest = max(widths)
    lines = []
    for cell, width in zip(cells, widths, strict=True):
        padding = " " * (widest - width)
        lines.append(padding + cell if is_number else cell + padding)
    return lines


def _escape_controls(text: str) -> str:
    """Spell out control characters, so that a label cannot break the line or steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def _screen_width(text: str) -> int:
    """Count the places that text takes on a screen: two for a wide character."""
    if text.isascii():
        return len(text)
    spacing = [x for x in text if not unicodedata.combining(x)]
    return sum(2 if unicodedata.east_asian_width(x) in "WF" else 1 for x in spacing)
