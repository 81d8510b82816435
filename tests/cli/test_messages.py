import ast
import re
from pathlib import Path

import pytest

import ndi_frames
from ndi_frames.cli.messages import as_flags


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("mine absent.csv", "absent.csv"),
        ("mine data.csv --min-support 50", "--min-count 50"),
        ("mine data.csv --min-support lots", "--min-support"),
        ("mine data.csv --colour", "--colour"),
        ("mine data.csv -o data.csv", "replace the input"),
        ("mine data.csv -o absent/x.parquet", "folder"),
        ("derive data.csv", "holds no itemsets"),
        ("derive summary.parquet --max-itemsets 3", "--max-itemsets"),
        ("info .", "folder"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(run, line, message):
    [said] = run(line, status=2).splitlines()
    assert message in said


def messages():
    """Yield the text of every error and warning in the package, with its blanks filled."""
    for path in Path(ndi_frames.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            is_advice = isinstance(node, ast.Assign) and re.search(
                "ADVICE|WAY_OUT", ast.unparse(node.targets[0])
            )
            if is_advice or name == "warn" or name.endswith("Error"):
                texts = (x for x in ast.walk(node) if isinstance(x, ast.Constant))
                yield " ".join(
                    str(x.value) for x in sorted(texts, key=lambda x: (x.lineno, x.col_offset))
                )


@pytest.mark.slow
def test_no_message_names_a_function_without_saying_that_it_is_python():
    functions = re.compile(rf"`({'|'.join(ndi_frames.__all__)})\b")
    shown = [as_flags(message).partition("In Python:")[0] for message in messages()]
    assert len(shown) > 100
    assert [message for message in shown if functions.search(message)] == []
