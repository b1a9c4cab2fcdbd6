"""How soon a change shows in a browser, and what twenty viewers do to the edges on the line.

First, a simulated rush hour runs at ten times real time with twenty viewers and Chromium. The
time is taken from a keyed command to the browser's first frame with the change, beside the time
to that command's answer on standard output. Then Chromium clicks: a signal, until its exits are
drawn, and a button, until the post's answer is. That run records a tape, so the answer waits for
the disk.

Then `regelpost run` works a line on a pty as in `line_timing.py`, with its terminal and its
panel. Commands go out in turns with no viewer and with twenty. One of those has stopped reading,
one works the panel and has a signal chosen, and the others also fetch the page every second.

    python benchmarks/panel.py [COMMANDS]
"""

import asyncio
import multiprocessing
import os
import random
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, nullcontext, suppress
from itertools import islice
from pathlib import Path

from aiohttp import ClientSession
from line_timing import (
    BETWEEN_KEYS,
    P99_OVER_BASELINE,
    WORST_EDGE,
    Bench,
    is_voided,
    place_of,
    point_commands,
    summary,
)
from playwright.sync_api import sync_playwright

from regelpost.quicktrol import timing
from regelpost.service.engine.field import opening_time

VIEWERS, CHANGES, TO_THE_BROWSER = 20, 60, 100

STOPWATCH = """() => {
    window.shown = [];
    const section = document.querySelector('[data-kind="section"][data-name="092"]');
    let blocked = false;
    new MutationObserver(() => {
        if (section.classList.contains("blocked") === blocked) return;
        blocked = !blocked;
        requestAnimationFrame(() => shown.push(Date.now()));
    }).observe(section, { attributes: true });
}"""

# From a click until the frame in which the page first matches the selector, or no longer does.
CLICK = """(element, selector) => new Promise((done) => {
    const [began, was] = [performance.now(), Boolean(document.querySelector(selector))];
    const observer = new MutationObserver(() => {
        if (Boolean(document.querySelector(selector)) === was) return;
        observer.disconnect();
        requestAnimationFrame(() => done(performance.now() - began));
    });
    observer.observe(document.body, { attributes: true, subtree: true });
    element.dispatchEvent(new MouseEvent("click", { bubbles: true, detail: 1 }));
})"""


async def view(url, index, ready):
    url, _, token = url.partition("?")
    reads, live = index > 0, f"{url}live?{token if index == 1 else ''}"
    async with ClientSession() as session, session.ws_connect(live) as channel:
        if index == 1:
            await channel.send_json({"choose": ["signal", "803"]})
        ready.release()
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    while await (channel.receive() if reads else asyncio.sleep(2)):
                        pass
            if reads:
                await (await session.get(url)).read()


def crowd(url, ready):
    async def all_of_them():
        await asyncio.gather(*(view(url, index, ready) for index in range(VIEWERS)))

    asyncio.run(all_of_them())


@contextmanager
def viewers(url, wait):
    """In a process of their own, so that they do not disturb the stopwatch."""
    ready = multiprocessing.Semaphore(0)
    process = multiprocessing.Process(target=crowd, args=(url, ready))
    process.start()
    try:
        for _ in range(VIEWERS):
            while process.is_alive() and not ready.acquire(block=False):
                wait(50)
        yield
        if not process.is_alive():
            sys.exit("The viewers did not stay connected.")
    finally:
        process.kill()
        process.join()


def to_the_browser(folder):
    command = [Path(sys.executable).with_name("regelpost"), "run", "blauwkapel", "--line", "sim"]
    command += ["--timetable", "busy", "--start", "07:30:00", "--speed", "10", "--mode", "auto"]
    command += ["--rule", "first-come", "--headless", "--panel", "0", "--panel-control"]
    command += ["--record", folder / "tape"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    program = os.environ.get("REGELPOST_CHROMIUM") or shutil.which("chromium")
    with subprocess.Popen(command, text=True, bufsize=1, **pipes) as post:
        try:
            url = post.stderr.readline().split()[-1]
            with viewers(url, lambda ms: time.sleep(ms / 1000)), sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=program).new_page()
                page.goto(url)
                page.wait_for_selector(".window .steady", timeout=120_000)
                page.evaluate(STOPWATCH)
                # Piped commands are held until the opening interrogation is over.
                next(line for line in post.stdout if "is ready" in line)
                keyed, answered = zip(*map(Keyboard(post).change, range(CHANGES)), strict=True)
                shown = page.evaluate("shown")
                threading.Thread(target=post.stdout.read, daemon=True).start()
                chance = random.Random(2)
                exits, answers = zip(*(clicks(page, chance) for _ in range(CHANGES)), strict=True)
        finally:
            post.terminate()
    _, worst = summary("key to browser", [b - a for a, b in zip(keyed, shown, strict=True)])
    summary("key to standard output", [b - a for a, b in zip(keyed, answered, strict=True)])
    slowest = max(summary("click to exits", exits)[1], summary("click to answer", answers)[1])
    return {
        f"a change reaches the browser within {TO_THE_BROWSER} ms": worst <= TO_THE_BROWSER,
        f"a click shows its answer within {TO_THE_BROWSER} ms": slowest <= TO_THE_BROWSER,
    }


def clicks(page, chance):
    signal = '.figure[data-kind="signal"][data-name="747"]'
    times = []
    for target, result in (signal, "[data-nx]"), ("#menu-buttons button", f"{signal}.blocked"):
        times.append(page.locator(target).last.evaluate(CLICK, result))
        time.sleep(chance.uniform(0.1, 0.2))
    page.keyboard.press("Escape")
    time.sleep(0.1)
    return times


class Keyboard:
    def __init__(self, post):
        self._post, self._chance = post, random.Random(1)

    def change(self, index):
        """When it was keyed, and when it was answered."""
        keyed = time.time() * 1000
        self._post.stdin.write(f":{'unblock' if index % 2 else 'block'} section 092\n")
        while "Section 092 is" not in self._post.stdout.readline():
            pass
        answered = time.time() * 1000
        time.sleep(self._chance.uniform(0.25, 0.35))
        return keyed, answered


def edges_of(bench, point, key):
    for digit in point:
        os.write(bench.screen, digit.encode())
        bench.wait(BETWEEN_KEYS)
    measured = bench.measure(bench.line, lambda: os.write(bench.screen, key))
    bench.wait_for_quiet(timing.SILENCE if measured is None else 0)
    return measured[1] if measured else []


def on_the_line(count):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    bench, runs = Bench("--panel", str(port), "--panel-control"), {False: [], True: []}
    try:
        bench.wait(opening_time(bench.area))
        bench.wait_for_quiet(timing.SILENCE)
        commands = point_commands(bench.area)
        notices = Path(tempfile.gettempdir()).glob("regelpost-*/*.panel")
        url = next(url for url in map(Path.read_text, notices) if f":{port}/" in url).strip()
        for watched in (False, True, True, False):
            with viewers(url, bench.wait) if watched else nullcontext():
                runs[watched] += [edges_of(bench, *c) for c in islice(commands, count // 4)]
    finally:
        bench.close()
    errors = {
        watched: [abs(at - place_of(at)) for edges in commands for at, _ in edges]
        for watched, commands in runs.items()
    }
    p99, worst = summary(f"edge error, {VIEWERS} viewers", errors[True])
    baseline, _ = summary("edge error, no viewer", errors[False])
    whole = worst <= WORST_EDGE and not any(map(is_voided, runs[True]))
    return {
        f"p99 within {P99_OVER_BASELINE} ms of no viewer": p99 <= baseline + P99_OVER_BASELINE,
        f"no edge beyond {WORST_EDGE} ms": whole,
    }


def main(count=60):
    print(f"{'milliseconds':<34}{'n':>6}{'median':>9}{'p99':>9}{'worst':>9}")
    with tempfile.TemporaryDirectory() as folder:
        targets = to_the_browser(Path(folder)) | on_the_line(count)
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED':<7}{target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
