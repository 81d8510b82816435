import pytest

from ndi_frames import ndi, write_itemsets
from ndi_frames.cli import main


@pytest.fixture
def run(paper, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    paper.to_csv("data.csv")
    write_itemsets(ndi(paper, 0.1, use_colnames=True), "summary.parquet")

    def run(line, status=0, note=None):
        assert main(line.split()) == status
        captured = capsys.readouterr()
        if note:
            [said] = captured.err.splitlines()
            assert note in said
        else:
            assert not (captured.out if status else captured.err)
        return captured.err if status else captured.out

    return run
