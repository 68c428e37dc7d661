import os
import shutil
from contextlib import contextmanager

import pytest

import gridrisk


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A short demo, whose report is written after its inputs are gone."""
    folder = tmp_path_factory.mktemp("demo")
    short = {"years": 500, "hazards.earthquake.years": 20_000}
    results = gridrisk.run(gridrisk.init(folder / "inputs"), folder / "out", overrides=short, workers=1, report=False)
    shutil.rmtree(folder / "inputs")
    gridrisk.write_report(results.folder)
    return results


@pytest.fixture(scope="module")
def visit():
    """Opens a folder's report in Chromium. Leaving it fails the test if the page logged an error or made a request."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("GRIDRISK_REQUIRE_DATA") else pytest.skip)("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    @contextmanager
    def visiting(folder, width=1100):
        address, faults = (folder / "report.html").as_uri(), []
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.set_default_timeout(120_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url.startswith((address, "data:", "blob:")) or faults.append(r.url))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        yield page
        page.close()
        assert faults == []

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-3d-apis"])
        yield visiting
        browser.close()
