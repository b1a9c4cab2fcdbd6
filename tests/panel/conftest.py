import os

import pytest
from playwright.sync_api import expect

from tests.panel.chromium import MISSING, chromium, find_chromium
from tests.service.waiting import PATIENCE


# Playwright occupies this thread's event loop, so it must be gone before another module runs.
@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None and os.environ.get("CI") != "true":
        pytest.skip(MISSING)
    expect.set_options(timeout=PATIENCE * 1000)
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """It fails the test if a script fails, or if it asks for anything from elsewhere."""
    page, faults = browser.new_page(viewport={"width": 1600, "height": 900}), []
    page.set_default_timeout(PATIENCE * 1000)
    own = ("http://127.0.0.1:", "file:", "data:")
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []
