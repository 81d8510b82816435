"""Take the picture of a report that the docs show. It needs Chromium and the test extra."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import ndi_frames as nf

FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "report.png"

if __name__ == "__main__":
    orders = nf.Transactions.from_long(nf.datasets.shop_orders(), "order_id", "product")
    best = nf.top_rules(orders, k=8, max_overlap=0.5)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1150, "height": 1230})
        page.set_content(nf.report(best, data=orders, title="What sells together").html)
        page.locator(".target").nth(1).hover(force=True)
        page.screenshot(path=FIGURE)
