"""The same transactions as the rows of each layout, and ways to save such rows."""

import csv
import gzip
import io
import random

import openpyxl

HEADER = """% A comment, with a comma
@RELATION 'a shop'

@attribute 'whole milk' {f, t}
@ATTRIBUTE note string
@attribute n\tnumeric % how many
@data
"""


def workbook(**contents):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in contents.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


ITEMS = ["whole milk", "café", "eggs, large", "007", "NA", "None", '12" pizza', "a;b|c"]
RANDOM = random.Random(0)
BASKETS = [RANDOM.sample(ITEMS, RANDOM.randint(1, 5)) for _ in range(30)]
ANSWERS = [
    [RANDOM.choice(x) for x in (["red", "dark blue"], "SML", ["sí", "no", ""])] for _ in BASKETS
]
QUESTIONS = ["colour", "size", "smoker"]

ROWS = {
    "baskets": BASKETS,
    "long": [["Order", "Product"], *([f"t{i}", x] for i, b in enumerate(BASKETS) for x in b)],
    "onehot": [ITEMS, *([str(int(x in basket)) for x in ITEMS] for basket in BASKETS)],
    "table": [QUESTIONS, *ANSWERS],
}
EXPECTED = {layout: list(map(set, BASKETS)) for layout in ROWS} | {
    "table": [{f"{q}={a}" for q, a in zip(QUESTIONS, row, strict=True) if a} for row in ANSWERS]
}


def text(rows, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return buffer.getvalue()


SAVED = {
    "clean": text,
    **{
        encoding: lambda rows, encoding=encoding: text(rows).encode(encoding)
        for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    },
    **{repr(sep): lambda rows, sep=sep: text(rows, delimiter=sep) for sep in ";\t| "},
    "crlf": lambda rows: text(rows, lineterminator="\r\n"),
    "cr": lambda rows: text(rows, lineterminator="\r"),
    "no final newline": lambda rows: text(rows).rstrip(),
    "gzip": lambda rows: gzip.compress(text(rows).encode("utf-16")),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: text([row + [""] * (10 - len(row)) for row in rows]),
    "spaces in cells": lambda rows: text([[f" {cell}  " for cell in row] for row in rows]),
    "spaces around quotes": lambda rows: (
        text(rows, delimiter="\a").replace("\a", " , ").replace("eggs, large", '"eggs, large"')
    ),
    "blank lines": lambda rows: "\n \n" + text(rows, lineterminator="\n\n") + ",,\n",
    "sep line": lambda rows: "\ufeffsep=;\r\n" + text(rows, delimiter=";"),
    "title and gap": lambda rows: "Sales export 2024\n\n" + text(rows),
    "comment": lambda rows: "# made by a script\n" + text(rows),
}
