"""How soon a signal on a layout goes to stop, from the message of the sensor beyond it.

`regelpost run` works Blauwkapel through mosquitto on loopback, and records a tape. A client plays
the layout. It makes the block of automatic signal 804 occupied, and times the signal's message.
The baseline is its own message coming back from the broker. That is done at rest, and then with
another process sending 200 messages a second: sensors that repeat themselves, and five a second
that change, so that the post has alarms to raise.

    python benchmarks/layout.py [TIMES]
"""

import multiprocessing
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from random import Random

from line_timing import summary

from regelpost.area.loading import load_area

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.yardsim.layout.mosquitto import Mosquitto, Node

TARGET, RATE, CHANGES = 50, 200, 5
SENSOR, MAST = "track/sensor/091", "track/signalmast/804"
NOISY = ("016", "069", "048", "092")


def chatter(port):
    chance, states, began = Random(1), dict.fromkeys(NOISY, False), time.monotonic()
    with Node(port) as node:
        for sent in count():
            section = chance.choice(NOISY)
            states[section] ^= sent % (RATE // CHANGES) == 0
            node.say(f"track/sensor/{section}", "ACTIVE" if states[section] else "INACTIVE")
            time.sleep(max(0, began + sent / RATE - time.monotonic()))


def measure(node, times):
    chance, echoes, stops = Random(2), [], []
    for _ in range(times):
        time.sleep(chance.uniform(0.02, 0.06))
        began = time.perf_counter()
        node.say(SENSOR, "ACTIVE")
        node.hears(SENSOR, "ACTIVE")
        echoes.append(1000 * (time.perf_counter() - began))
        node.hears(MAST, "Stop; Lit; Unheld")
        stops.append(1000 * (time.perf_counter() - began))
        node.say(SENSOR, "INACTIVE")
        node.hears(MAST, "Clear; Lit; Unheld")
    return echoes, stops


def main(times=500):
    area, worst = load_area("blauwkapel"), 0
    print(f"{'milliseconds':<34}{'n':>6}{'median':>9}{'p99':>9}{'worst':>9}")
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        Node(broker.port) as node,
    ):
        for section in area.track.sections:
            node.say(f"track/sensor/{section}", "INACTIVE")
        command = [Path(sys.executable).with_name("regelpost"), "run", "blauwkapel", "--headless"]
        command += ["--line", broker.url, "--record", Path(folder, "tape")]
        noise = multiprocessing.get_context("spawn").Process(target=chatter, args=[broker.port])
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as post:
            try:
                node.hears(MAST, "Clear; Lit; Unheld")
                time.sleep(area.limits.point_throw / 1000 + 2)
                for load in ("at rest", f"{RATE}/s"):
                    echoes, stops = measure(node, times)
                    worst = max(worst, summary(f"sensor to signal, {load}", stops)[0])
                    summary(f"broker's round trip, {load}", echoes)
                    if not noise.is_alive():
                        noise.start()
                        time.sleep(2)
            finally:
                post.terminate()
                if noise.is_alive():
                    noise.kill()
    print(f"{'met' if worst < TARGET else 'MISSED':<7}under {TARGET} ms at p99")
    return int(worst >= TARGET)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
