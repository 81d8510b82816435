import ndi_frames as nf
from ndi_frames.cli import main
from tests.helpers.orders import LINES, PRODUCTS


def test_the_shell_limits_offers_and_hints_at_consequents(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LINES.to_csv("x.csv", index=False)
    lines = ["x.csv", "--transaction", "order_id", "--item", "product", "--attributes", "store"]
    assert main(["fit", *lines, "-o", "m.parquet"]) == 0
    assert main(["recommend", "m.parquet", "gin", "-k", "9", "--among", "beer", "eggs"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 3
    for command in (["top"], ["report", "-o", "x.html"]):
        assert main([*command, *lines]) == 0
        assert "pass --consequents 'product'" in capsys.readouterr().err
    assert "consequents=" in (tmp_path / "x.html").read_text("utf-8")
    assert main(["top", *lines, "--consequents", "product", "-o", "r.csv"]) == 0
    assert not capsys.readouterr().err
    assert set().union(*nf.read_rules("r.csv")["consequents"]) <= PRODUCTS
