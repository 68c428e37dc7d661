"""Make report.png from the demo's report: python docs/images/make_report_picture.py. Needs Chromium on the PATH."""

import base64
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import gridrisk

WIDTH_PX, HEIGHT_PX, GAP_PX = 1000, 1040, 16


def strip(page: Page, top_px: float, height_px: float) -> str:
    shot = page.screenshot(full_page=True, clip={"x": 0, "y": top_px, "width": WIDTH_PX, "height": height_px})
    return f'<img style="display:block" src="data:image/png;base64,{base64.b64encode(shot).decode()}">'


def main() -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("Chromium is not on the PATH.")
    results = gridrisk.demo()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": HEIGHT_PX})
        page.goto((results.folder / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        replays = page.get_by_label("Replay")
        replays.select_option(next(o for o in replays.locator("option").all_inner_texts() if "earthquake" in o))
        page.evaluate("scrollTo(0, 0)")
        curves, replay = (page.locator(f"{part}:visible").first.bounding_box() for part in (".figure", ".replay"))
        right = strip(page, curves["y"], curves["height"]) + strip(page, replay["y"], HEIGHT_PX - curves["height"])
        panes = f"<div>{strip(page, 0, HEIGHT_PX)}</div><div>{right}</div>"
        sheet = browser.new_page(viewport={"width": 2 * WIDTH_PX + 3 * GAP_PX, "height": HEIGHT_PX + 2 * GAP_PX})
        sheet.set_content(f'<body style="display:flex;gap:{GAP_PX}px;margin:{GAP_PX}px;background:#d8dde3">{panes}')
        sheet.screenshot(path=Path(__file__).with_name("report.png"))


if __name__ == "__main__":
    main()
