import numpy as np
import pandas as pd
import pytest

from ndi_frames import RuleClassifier, Transactions, datasets, ndi, read_transactions
from ndi_frames.sources.layouts import grouping
from ndi_frames.sources.readers import arrow, decoding, delimited
from tests.helpers.contents import baskets_in
from tests.helpers.reports import BASKETS


@pytest.fixture
def paper():
    return datasets.paper_example()


@pytest.fixture
def one_basket():
    return pd.DataFrame(np.ones((1, 28), bool))


@pytest.fixture
def churn():
    """30 of the 40 monthly plans leave, and 6 of the 60 others."""
    plans = ["monthly"] * 40 + ["yearly"] * 30 + ["free"] * 30
    leaves = ["Yes"] * 30 + ["No"] * 10 + (["Yes"] * 3 + ["No"] * 27) * 2
    return pd.DataFrame({"contract": plans, "Churn": leaves})


@pytest.fixture
def churn_model(churn):
    return RuleClassifier(max_rules=1).fit(churn[["contract"]], churn["Churn"])


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, name="data.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return baskets_in(read_transactions(tmp_path / name, *arguments, **options))

    return read


@pytest.fixture(params=["at once", "in pieces"])
def any_size(request, monkeypatch):
    """Read a small file as a huge one is read: from a sample, in chunks, and through the disk."""
    if request.param == "in pieces":
        monkeypatch.setattr(decoding, "CHUNK_CHARACTERS", 1)
        monkeypatch.setattr(delimited, "SAMPLE_LINES", 5)
        monkeypatch.setattr(arrow, "BATCH_BYTES", 1)
        monkeypatch.setattr(grouping, "LONG_BYTES", 100)
        monkeypatch.setattr(grouping, "BLOCK_BYTES", 100)
        monkeypatch.setattr(grouping, "N_BUCKETS", 3)


@pytest.fixture
def teas():
    return pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0], "bread": [1, 0, 1, 1]})


@pytest.fixture
def tea_summary(teas):
    return ndi(teas, 0.25, use_colnames=True)


@pytest.fixture
def folder_with_orders(tmp_path, monkeypatch):
    """Work in a new folder, in which orders.csv holds the baskets of `orders`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text("".join(",".join(x) + "\n" for x in BASKETS))


@pytest.fixture
def orders():
    return Transactions.from_baskets(BASKETS)
