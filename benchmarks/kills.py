"""Kill the service at random moments, and see that no acknowledged command is lost.

The commands block and unblock sections so that the blocks count in Gray code. What a restart
reports as blocked then tells exactly how many commands it has recovered. Lives alternate at
random between a pty with the simulated yard on it, and busy traffic at top speed, which fills
tapes and takes snapshots. One kill in five falls while the post is starting.

    python benchmarks/kills.py [KILLS [SEED]]
"""

import json
import os
import random
import select
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from regelpost.area.loading import load_area

AREA = "blauwkapel"
REGELPOST, YARDSIM = (Path(sys.executable).with_name(n) for n in ("regelpost", "yardsim"))
SECTIONS = list(load_area(AREA).track.sections)[:24]
PATIENCE, LONGEST_LIFE = 60, 0.4


def command(count):
    """The one that takes the blocks from `count - 1` to `count`."""
    bit = (count & -count).bit_length() - 1
    verb = "block" if (count ^ count >> 1) >> bit & 1 else "unblock"
    return f":{verb} section {SECTIONS[bit]}\n".encode()


def count_of(blocked):
    gray, count = sum(1 << SECTIONS.index(name) for name in blocked), 0
    while gray:
        count, gray = count ^ gray, gray >> 1
    return count


class Life:
    """One run of the post, from its start to its death."""

    def __init__(self, state, line):
        options = ["--timetable", "busy", "--mode", "auto", "--rule", "first-come", "--json"]
        self.post = subprocess.Popen(
            [REGELPOST, "run", AREA, "--state", state, *line, *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self.events, self._unfinished = [], b""

    def listen(self, seconds):
        """Returns whether the post is still there."""
        if not select.select([self.post.stdout], [], [], seconds)[0]:
            return True
        data = os.read(self.post.stdout.fileno(), 2**16)
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        self.events += map(json.loads, lines)
        return bool(data)

    def recovered(self):
        """How many commands it has taken over, or `None` if it does not come up."""
        give_up = time.monotonic() + PATIENCE
        while not self.events and time.monotonic() < give_up and self.listen(1):
            pass
        return (
            count_of(self.events[0].get("other", "").replace(",", "").split())
            if self.events
            else None
        )

    def kill(self):
        self.post.kill()
        while self.listen(PATIENCE):
            pass
        self.post.communicate()

    def heard(self, *kinds):
        return sum(event["kind"] in kinds for event in self.events)


def torment(state, port, kills, dice):
    tally = Counter()
    acknowledged = sent = 0
    lines = [["--line", port], ["--line", "sim", "--speed", "max"]]
    first = [REGELPOST, "run", AREA, "--state", state, "--line", "sim", "--speed", "max"]
    subprocess.run(
        [*first, "--until", "10:00"], stdin=subprocess.DEVNULL, capture_output=True, check=True
    )
    starting = 1.0
    while True:
        began, life = time.monotonic(), Life(state, dice.choice(lines))
        if tally["kills"] < kills and dice.random() < 0.2:
            time.sleep(dice.uniform(0.6, 1.05) * starting)
        elif (count := life.recovered()) is None:
            life.kill()
            return tally + Counter({"states that would not open": 1})
        else:
            starting = time.monotonic() - began
            tally["acknowledged commands lost"] += max(0, acknowledged - count)
            tally["commands invented"] += max(0, count - sent)
            sent, end = count, time.monotonic() + dice.uniform(0, LONGEST_LIFE)
            while time.monotonic() < end:
                life.post.stdin.write(command(sent := sent + 1))
                life.listen(0.002)
                time.sleep(dice.uniform(0, 0.004))
            life.kill()
            acknowledged = count + life.heard("blocked", "unblocked")
            tally["commands acknowledged"] += acknowledged - count
            tally["commands under way at a kill"] += sent - acknowledged
            tally["damaged tapes"] += sum(e.get("reason") == "lost-records" for e in life.events)
        if life.post.returncode is None:
            life.kill()
        if tally["kills"] == kills:
            return tally
        tally["kills"] += 1


def measure(kills, seed):
    yard = subprocess.Popen([YARDSIM, "serve", AREA, "--pty"], stdout=subprocess.PIPE, text=True)
    with yard, tempfile.TemporaryDirectory() as folder:
        try:
            port = next(line for line in yard.stdout if line.startswith("Line ")).split()[-1]
            return torment(Path(folder, "state"), port, kills, random.Random(seed))
        finally:
            yard.terminate()


FAILURES = (
    "acknowledged commands lost",
    "commands invented",
    "states that would not open",
    "damaged tapes",
)


def main(kills=200, seed=1):
    tally = measure(kills, seed)
    for name in ("kills", "commands acknowledged", "commands under way at a kill"):
        print(f"{tally[name]:>7} {name}")
    for name in FAILURES:
        print(f"{tally[name]:>7} {name}: {'MISSED' if tally[name] else 'met'}, the target is 0")
    return 1 if any(tally[name] for name in FAILURES) else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
