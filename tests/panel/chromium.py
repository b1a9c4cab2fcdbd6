"""The system's Chromium, driven by Playwright."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

SETTING = "REGELPOST_CHROMIUM"
MISSING = f"Chromium is not on PATH; install it, or name it in {SETTING}"


def find_chromium() -> str | None:
    names = [os.environ[SETTING]] if SETTING in os.environ else ["chromium", "chromium-browser"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    if (program := find_chromium()) is None:
        raise FileNotFoundError(MISSING)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        try:
            yield browser
        finally:
            browser.close()
