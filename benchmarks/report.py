"""How long the report of Blauwkapel's busy day takes to build, and how it handles in Chromium.

The baseline for building is a headless replay of the same tape. "Usable" is taken to mean that
the page opens within two seconds, and answers each action within a fifth of one.

    python benchmarks/report.py
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

BUILD, OPEN, ACT = 10, 2, 0.2

# From the click until the frame after it has been drawn.
CLICK = """async (element) => {
    const began = performance.now();
    element.click();
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
    return (performance.now() - began) / 1000;
}"""
ACTIONS = {
    "show the whole day": '[data-span="Infinity"]',
    "choose another corridor": "#corridors button:nth-child(2)",
    "sort the trains by delay": "#trains th:nth-child(6)",
    "go to a train": "#trains tbody tr",
}


def regelpost(*arguments):
    command, began = [Path(sys.executable).with_name("regelpost"), *arguments], time.monotonic()
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - began


def in_chromium(file):
    program = os.environ.get("REGELPOST_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        began = time.monotonic()
        page.goto(file.as_uri())
        page.wait_for_selector("#diagram .train")
        yield "open the page", time.monotonic() - began, OPEN
        for action, selector in ACTIONS.items():
            yield action, page.locator(selector).first.evaluate(CLICK), ACT


def main():
    with tempfile.TemporaryDirectory() as folder:
        tape, file = Path(folder, "busy.tape"), Path(folder, "busy.html")
        day = ["blauwkapel", "--line", "sim", "--timetable", "busy", "--speed", "max", "--headless"]
        regelpost("run", *day, "--mode", "auto", "--rule", "first-come", "--record", tape)
        print(f"A replay alone takes {regelpost('replay', tape, '--headless'):.2f} s.")
        figures = [("build the report", regelpost("report", tape, "-o", file), BUILD)]
        print(f"The page has {file.stat().st_size / 1e6:.2f} MB.")
        figures += in_chromium(file)
    for name, seconds, target in figures:
        print(
            f"{'met' if seconds <= target else 'MISSED':<7}{name:<26}{seconds:6.2f} s of {target}"
        )
    return 0 if all(seconds <= target for _, seconds, target in figures) else 1


if __name__ == "__main__":
    sys.exit(main())
