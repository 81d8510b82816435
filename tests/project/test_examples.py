import doctest
import re

import nbformat
import pandas as pd
import pytest
from mlxtend.frequent_patterns import apriori
from nbclient import NotebookClient
from sklearn.datasets import load_digits

from benchmarks import data
from ndi_frames import datasets, frequent_itemsets, ndi
from tests.helpers import public_data
from tests.helpers.folders import CHECKOUT
from tests.helpers.processes import run_python

EXAMPLES = CHECKOUT / "examples"


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.name)
def test_notebooks_are_stored_with_outputs_and_run(path, tmp_path, monkeypatch):
    monkeypatch.delenv("NDI_FRAMES_DATA", raising=False)  # as for a user who has only the clone
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code)
    assert any(cell.outputs for cell in code)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()


def check_quickstart(headline, table):
    one_hot = load_digits(as_frame=True).data > 4
    frequent = apriori(one_hot, 0.5, use_colnames=True)
    assert headline == f"899 non-derivable itemsets give {len(frequent)} frequent ones."
    assert table[0].split() == ["antecedents", "consequents", "confidence", "lift"]
    assert len(table[1:]) == 5
    for row in table[1:]:
        sides = [re.findall(r"pixel_\d_\d", side) for side in re.findall(r"\{.*?\}", row)]
        antecedent, consequent = (one_hot[side].all(axis=1) for side in sides)
        confidence = consequent[antecedent].mean()
        shown = [float(x) for x in row.split()[-2:]]
        assert shown == pytest.approx([confidence, confidence / consequent.mean()], abs=1e-6)
        assert shown[1] >= 1.1


def check_dask_cluster(headline, table):
    one_hot = datasets.correlated_baskets(200_000)
    summary, frequent = ndi(one_hot, 0.2), frequent_itemsets(one_hot, 0.2)
    assert headline == f"{len(summary):,} rows stand for {len(frequent):,} frequent itemsets."
    best = frequent.loc[frequent["itemsets"].map(len) >= 3, "support"].nlargest(5)
    assert [float(row.split()[1]) for row in table[1:]] == pytest.approx(list(best), abs=1e-6)


#: What each script has to print, worked out by another route. A new script needs an entry.
CHECKS = {"quickstart.py": check_quickstart, "dask_cluster.py": check_dask_cluster}


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_scripts_run_and_print_the_right_figures(path):
    script = "import runpy, sys; runpy.run_path(sys.argv[1], run_name='__main__')"
    headline, *table = run_python(script, path).splitlines()
    CHECKS[path.name](headline, table)


@public_data.needed
def test_the_readmes_code_works_on_real_baskets(monkeypatch):
    lines = pd.Series(data.baskets("groceries")).explode().rename_axis("order_id")
    monkeypatch.setattr(datasets, "shop_orders", lambda: lines.reset_index(name="product"))
    names = {}
    exec(doctest.script_from_examples((CHECKOUT / "README.md").read_text("utf-8")), names)
    assert len(names["rules"]) > 100
    assert len(names["best"]) == 8
