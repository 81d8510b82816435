from functools import partial

import numpy as np
import pandas as pd
import pytest

from ndi_frames import Recommender, RuleClassifier, Transactions, datasets
from ndi_frames.cli import main
from tests.helpers.customers import customers


@pytest.mark.slow
@pytest.mark.parametrize("scored", ["scored.csv", "scored.parquet", "scored.xlsx"])
def test_the_shell_fits_a_table_and_scores_another(scored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (X, y), later = customers(), customers(50, seed=1)[0]
    X.assign(Churn=y, n=2).to_csv("known.csv", index=False)
    later.to_csv("later.csv", index=False)
    flags = "--target churn --max-rules 4 --class-weight Yes=2 --sample-weight n -o m.parquet"
    assert main(["fit", "known.csv", *flags.split()]) == 0
    assert main(["predict", "m.parquet", "later.csv", "-o", scored]) == 0
    read_excel = partial(pd.read_excel, engine="calamine")
    read = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": read_excel}
    found = read[scored.split(".")[1]](scored)
    assert list(found) == [*X, "prediction", "probability_No", "probability_Yes"]
    expected = RuleClassifier(4, class_weight={"Yes": 2}).fit(X, y, [2] * len(y))
    np.testing.assert_allclose(found["probability_Yes"], expected.predict_proba(later)[:, 1])
    assert main(["fit", "known.csv", "--max-len", "2"]) == 2


@pytest.fixture(scope="module")
def lines():
    return datasets.shop_orders(4000)


@pytest.fixture(scope="module")
def model(lines):
    return Recommender().fit(Transactions.from_long(lines, "order_id", "product"))


def test_the_shell_fits_saves_and_recommends(lines, model, tmp_path, capsys):
    lines.to_csv(data := tmp_path / "x.csv", index=False)
    assert main(["fit", str(data), "-o", str(saved := tmp_path / "m.parquet")]) == 0
    assert main(["recommend", str(saved), "gin", "-k", "3"]) == 0
    offered = [line.split(",")[2] for line in capsys.readouterr().out.splitlines()[1:]]
    assert offered == model.recommend(["gin"], 3)["item"].tolist()
