import doctest

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from benchmarks import data
from ndi_frames import datasets
from tests.helpers import public_data
from tests.helpers.folders import CHECKOUT
from tests.helpers.processes import run_python

EXAMPLES = CHECKOUT / "examples"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.name)
def test_notebooks_are_stored_with_outputs_and_run(path, tmp_path, monkeypatch):
    monkeypatch.delenv("NDI_FRAMES_DATA", raising=False)  # as for a user who has only the clone
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code)
    assert any(cell.outputs for cell in code)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_scripts_run(path):
    script = "import runpy, sys; runpy.run_path(sys.argv[1], run_name='__main__')"
    assert "frequent" in run_python(script, path)


@public_data.needed
def test_the_readmes_code_works_on_real_baskets(monkeypatch):
    lines = pd.Series(data.baskets("groceries")).explode().rename_axis("order_id")
    monkeypatch.setattr(datasets, "shop_orders", lambda: lines.reset_index(name="product"))
    names = {}
    exec(doctest.script_from_examples((EXAMPLES.parent / "README.md").read_text("utf-8")), names)
    assert len(names["rules"]) > 100
    assert len(names["best"]) == 8
