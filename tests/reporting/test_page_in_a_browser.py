"""The report in a real browser. `NDI_FRAMES_BROWSER` names one, and turns skipping off."""

import csv
import io
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import ndi_frames as nf

pytestmark = pytest.mark.slow

NASTY = [
    "</script><script>document.title='taken'</script>",
    "<!--<script>",
    "<img src=x onerror=\"document.title='taken'\">",
    "=1+1",
    " @SUM(A1)",
    "a;=2+2",
    'say "hi", &amp; go',
    "$title ${data}",
    "__proto__",
    "牛乳 🥛",
]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("NDI_FRAMES_BROWSER") or next(
        filter(None, map(shutil.which, names)), None
    )
    if not path:
        pytest.skip(
            "The report is not tested in a browser. Install Chromium, or set NDI_FRAMES_BROWSER."
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, tmp_path):
    """Open some HTML, and fail the test if it logs an error or asks for any other file."""
    context, trouble, file = browser.new_context(offline=True), [], tmp_path / "page.html"
    page = context.new_page()
    page.set_default_timeout(15_000)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url == file.as_uri() or trouble.append(request.url))

    def show(content, width=1200):
        file.write_text(content if isinstance(content, str) else content.html, "utf-8")
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(file.as_uri())
        return page

    yield show
    context.close()
    assert not trouble


@pytest.fixture(scope="module")
def orders():
    return nf.Transactions.from_long(nf.datasets.shop_orders(), "order_id", "product")


@pytest.fixture(scope="module")
def rules(orders):
    return nf.top_rules(orders, 60, mirrors=True, alpha=None)


def rows(page):
    """Return the positions of the rules that the table shows."""
    return page.locator("tbody tr").evaluate_all("rows => rows.map(x => +x.dataset.rule)")


def downloaded(page, inside=None):
    with page.expect_download() as download:
        (inside or page).get_by_role("button", name="Save as CSV").click()
    return download.value.path().read_bytes().decode("utf-8-sig")


def having(side, part):
    return side.map(lambda items: any(part in item for item in items))


def test_search_and_filters_keep_what_pandas_keeps(show, rules):
    page = show(nf.report(rules))
    left, right = having(rules["antecedents"], "pasta"), having(rules["consequents"], "pasta")
    page.get_by_label("Find an item").press_sequentially("PASTA")
    page.keyboard.press("Enter")
    assert rows(page) == list(rules.index[left | right])
    for side, kept in (("under If", left), ("under Then", right)):
        page.get_by_label("Where").select_option(label=side)
        assert rows(page) == list(rules.index[kept])
    page.get_by_role("button", name="Show all").click()
    kept = rules
    for name, typed, least in (("count", "150", 150), ("confidence", "55", 0.55), ("lift", "7", 7)):
        page.get_by_label(f"Min. {name}").fill(typed)
        assert 0 < (kept[name] >= least).sum() < len(kept)
        kept = kept[kept[name] >= least]
        assert rows(page) == list(kept.index[:25])
    assert page.inner_text("#status").startswith(f"{len(kept)} of {len(rules)} rules")
    page.get_by_label("Find an item").fill("no such thing")
    assert rows(page) == []


def test_sorting_and_paging_work_by_keyboard(show, rules):
    page = show(nf.report(rules))
    page.get_by_role("button", name="Save as CSV").focus()
    while page.evaluate("document.activeElement.textContent") != "count":
        page.keyboard.press("Tab")
    for ascending in (False, True):
        page.keyboard.press("Enter")
        order = list(rules.sort_values("count", ascending=ascending, kind="stable").index)
        assert rows(page) == order[:25]
    page.get_by_role("button", name="Next").press("Enter")
    assert rows(page) == order[25:50]


def test_the_csv_holds_all_filtered_rows_unrounded(show, rules):
    page = show(nf.report(rules))
    page.get_by_label("Min. lift").fill("3")
    saved = pd.read_csv(io.StringIO(downloaded(page)))
    expected = nf.readable(rules[rules["lift"] >= 3]).reset_index(drop=True)
    assert len(rules) > len(expected) > 25
    pd.testing.assert_frame_equal(saved[list(expected)], expected, rtol=1e-12, atol=0)


def test_a_dot_lies_at_its_rule_and_names_it(show):
    sides = {"antecedents": [{"a"}, {"b"}, {"c"}], "consequents": [{"x"}, {"y"}, {"z"}]}
    measures = {"count": [20, 40, 100], "confidence": [0.8, 0.2, 1], "lift": [3, 0.5, 2]}
    page = show(nf.report(pd.DataFrame(sides | measures)))

    def middle(tick):
        box = page.locator("#scatter text").get_by_text(tick, exact=True).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    page.locator("#scatter").scroll_into_view_if_needed()
    page.mouse.move(middle("20")[0], middle("80%")[1])
    assert page.inner_text("#tip").startswith("a → x")
    page.mouse.click(middle("40")[0], middle("20%")[1])
    assert page.inner_text("tr.marked").split()[:2] == ["b", "y"]


def arrows(page):
    """Return the labels in the boxes that lie nearest to each arrow's tail and head."""
    script = """lines => lines.map(line => [0, line.getTotalLength()].map(along => {
        const point = line.getPointAtLength(along).matrixTransform(line.getScreenCTM());
        const boxes = [...document.querySelectorAll(".box")].filter(box => {
            const {left, right, top, bottom} = box.getBoundingClientRect();
            return left - 12 < point.x && point.x < right + 12 && top < point.y && point.y < bottom;
        });
        return boxes.flatMap(box => [...box.querySelectorAll(".item")].map(x => x.textContent));
    }))"""
    return [tuple(map(set, ends)) for ends in page.locator(".arrow").evaluate_all(script)]


@pytest.mark.parametrize("width", [1200, 360])
def test_arrows_run_from_condition_to_outcome(show, rules, width):
    page = show(nf.report(rules), width)
    pairs = list(zip(rules["antecedents"], rules["consequents"], strict=True))
    assert arrows(page) == pairs[:10]
    page.locator("tbody").get_by_role("button", name="pasta", exact=True).first.click()
    inward = [(left, {"pasta"}) for left, right in pairs if "pasta" in right]
    outward = [({"pasta"}, right) for left, right in pairs if "pasta" in left]
    assert inward
    assert outward
    assert arrows(page) == inward[:7] + outward[:7]
    assert rows(page) == [i for i, (left, right) in enumerate(pairs) if "pasta" in left | right]
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_groups_can_be_chosen_and_weights_sorted(show, orders, rules):
    grouped = nf.evaluate(rules.head(5), orders, by=np.arange(len(orders)) % 2)
    page = show(nf.report(grouped))
    page.get_by_label("Group").select_option(label="1")
    assert rows(page) == list(np.flatnonzero(grouped["group"] == 1))
    model = nf.Recommender(5).fit(orders).rules_
    page = show(nf.report(model))
    page.get_by_role("button", name="weight").dblclick()
    assert rows(page)[0] == model["weight"].idxmin()


def test_missing_and_infinite_measures_do_no_harm(show, rules):
    odd = rules.head(3).assign(lift=[np.nan, np.inf, 2], confidence=np.nan, order=2**60 + 1)
    page = show(nf.report(odd))
    page.get_by_role("button", name="lift").click()
    assert rows(page) == [1, 2, 0]
    assert str(2**60 + 1) in downloaded(page)
    assert "no rule" in show(nf.report(rules.head(0))).inner_text("main")


def test_labels_stay_text(show):
    baskets = [[label, "tea"] for label in NASTY] * 3
    data = nf.Transactions.from_baskets(baskets)
    rules = pd.DataFrame({"antecedents": [{x} for x in NASTY], "consequents": [{"tea"}] * 10})
    rules = nf.evaluate(rules, data).assign(group=NASTY, **{NASTY[2]: NASTY})
    page = show(nf.report(rules, data=data, title=NASTY[0]))
    assert page.locator("td:first-child").all_text_contents() == NASTY
    assert NASTY[0] in page.inner_text("#findings")
    page.locator(".target").nth(2).dispatch_event("pointermove")
    assert NASTY[2] in page.inner_text("#tip")

    text = downloaded(page)
    assert [x.replace("'", "") for x in pd.read_csv(io.StringIO(text))["antecedents"]] == [
        x.replace("'", "") for x in NASTY
    ]
    for delimiter in ",;\t":
        cells = [x for row in csv.reader(io.StringIO(text), delimiter=delimiter) for x in row]
        assert not [x for x in cells if re.match(r"\s*[=+@]", x)]
    page.locator("td .item").first.click()
    assert page.title() == page.inner_text("h1") == NASTY[0]
    assert page.locator("img").count() == 0


def test_two_reports_in_a_notebook_keep_apart(show, rules):
    page = show("".join(nf.report(x)._repr_html_() for x in (rules, rules.head(7))))
    first, second = (page.locator("iframe").nth(i).content_frame for i in (0, 1))
    first.get_by_label("Find an item").fill("nappies")
    first.get_by_label("Find an item").press("Enter")
    assert 0 < len(rows(first)) < 7 == len(rows(second))
    assert len(downloaded(page, second).splitlines()) == 1 + 7


def test_a_large_report_is_cut_off_and_says_so(show, orders):
    many = nf.association_rules(nf.frequent_itemsets(orders, 0.0005, True), min_threshold=0)
    made = nf.report(many)
    assert len(many) > 10_000
    assert len(made.html.encode()) < 5_000_000
    page = show(made)
    assert f"{len(many):,} rules" in page.inner_text("#about")
    assert "Only the first 10,000 are shown" in page.inner_text("#about")
    page.get_by_role("button", name="lift").click()
    assert rows(page)[0] == many["lift"].head(10_000).idxmax()


def test_printing_gives_every_row_and_no_controls(show, rules):
    page = show(nf.report(rules))
    count = "window.n = document.querySelector('tbody').rows.length"
    page.evaluate(f"addEventListener('beforeprint', () => {count})")
    page.pdf()
    assert page.evaluate("window.n") == len(rules) > len(rows(page))
    page.emulate_media(media="print")
    assert not page.is_visible("#controls")


def test_only_a_models_weight_makes_an_arrow_dashed(show, orders, rules):
    assert show(nf.report(rules.assign(weight=-2.5))).locator(".against").count() == 0
    of_a_model = nf.Recommender().fit(orders).rules_.query("lift > 1")
    assert show(nf.report(of_a_model.assign(weight=-2.5))).locator(".against").count() > 0
