"""Remakes terminal.png and panel.png, from one real run that is paused in the rush hour.

    python docs/images/remake.py

It needs the development dependencies, Chromium and the font DejaVu Sans Mono.
"""

import html
import io
import os
import re
import select
import shutil
import subprocess
import sys
import tempfile
import termios
from pathlib import Path

import pyte
from PIL import Image
from playwright.sync_api import sync_playwright

COLUMNS, ROWS = 160, 42
RUN = "blauwkapel --line sim --timetable busy --start 07:35:00 --speed max --rule first-come"
SCRIPT = "07:35:01 :mode auto\n07:55:30 C\n07:56:10 :pause\n"

PAPER, INK = "#161a19", "#d8dcd6"
COLOURS = {
    "red": "#f0604d",
    "green": "#4cd97b",
    "brown": "#f2c738",
    "magenta": "#d78be6",
    "cyan": "#5ccfd9",
}
STYLE = f"""<style>
body {{ margin: 0; background: {PAPER}; }}
pre {{ display: inline-block; margin: 0; padding: 14px; font: 16.6px/19px "DejaVu Sans Mono"; }}
span {{ display: inline-block; width: 10px; vertical-align: top; }}
</style>"""


def cell(char):
    ink = INK if char.fg == "default" else COLOURS.get(char.fg, f"#{char.fg}")
    ink, paper = (PAPER, ink) if char.reverse else (ink, "none")
    style = f"color: {ink}; background: {paper}; font-weight: {700 if char.bold else 400}"
    style += "; text-decoration: underline" * char.underscore
    return f'<span style="{style}">{html.escape(char.data)}</span>'


def screen_when_paused(pty):
    screen = pyte.Screen(COLUMNS, ROWS)
    stream = pyte.ByteStream(screen)
    while select.select([pty], [], [], 0.3 if "PAUSED" in screen.display[0] else 120)[0]:
        stream.feed(os.read(pty, 2**16))
    return screen


def save(png, name):
    small = Image.open(io.BytesIO(png)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, 2)
    small.save(Path(__file__).with_name(name), optimize=True)


def photograph(screen):
    rows = ("".join(cell(screen.buffer[y][x]) for x in range(COLUMNS)) for y in range(ROWS))
    program = os.environ.get("REGELPOST_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-lcd-text"])
        page = browser.new_page(viewport={"width": 1800, "height": 900})
        page.set_content(STYLE + "<pre>" + "\n".join(rows) + "</pre>")
        save(page.locator("pre").screenshot(), "terminal.png")
        page.goto(re.search(r"http://\S+", "\n".join(screen.display))[0])
        page.wait_for_selector(".window .steady")
        page.evaluate("document.documentElement.classList.add('first-phase')")
        save(page.screenshot(), "panel.png")


def main():
    pty, far = os.openpty()
    termios.tcsetwinsize(far, (ROWS, COLUMNS))
    with tempfile.TemporaryDirectory() as folder:
        (script := Path(folder, "script")).write_text(SCRIPT)
        command = [Path(sys.executable).with_name("regelpost"), "run", *RUN.split()]
        command += ["--script", script, "--panel", "0"]
        settings = {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"}
        with subprocess.Popen(command, stdin=far, stdout=far, env=settings) as post:
            try:
                photograph(screen_when_paused(pty))
            finally:
                post.terminate()


if __name__ == "__main__":
    main()
