def test_the_demo_agrees_with_mlxtend_and_says_where_its_report_is(run, monkeypatch, tmp_path):
    monkeypatch.setattr("ndi_frames.cli.demo.MIN_SUPPORT", 0.7)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    shown = run("demo")
    assert "equals mlxtend's" in shown
    assert "proline>=" in shown
    (page,) = tmp_path.glob("*/wine.html")
    assert str(page) in shown
    assert "178 rows" in page.read_text("utf-8")
