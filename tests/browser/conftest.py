import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.lab import Lab, server


@pytest.fixture
def lab(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("there is no Chromium on the PATH")
    with server(tmp_path) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield Lab(browser.new_page(viewport={"width": 1200, "height": 3000}), address)
        browser.close()
