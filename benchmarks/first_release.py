"""Simulation and replay of the automatic busy day, beside the first release in the same run.

That release is taken from git. The two take turns, each on its own tape, and the best of three
times counts. The times include the program's start.

    python benchmarks/first_release.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RELEASE, TURNS = "3d523b7", 3
LEAST_GAIN, LEAST_RATE = 1.5, 10_000
ROOT = Path(__file__).parents[1]
OPTIONS = "--line sim --timetable busy --mode auto --rule first-come --speed max"
RUN = ["run", "blauwkapel", *OPTIONS.split()]


def seconds(tree, *arguments):
    program = [sys.executable, "-P", "-c", "from regelpost.cli.main import main; main()"]
    path = os.pathsep.join([str(tree), str(tree / "simulator")])
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    began = time.monotonic()
    subprocess.run(
        [*program, *arguments, "--json"],
        env=os.environ | {"PYTHONPATH": path},
        check=True,
        **streams,
    )
    return time.monotonic() - began


def main():
    with tempfile.TemporaryDirectory() as name:
        old, tapes = Path(name), [Path(name, "old.tape"), Path(name, "new.tape")]
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=old, check=True)
        for tree, tape in zip((old, ROOT), tapes, strict=True):
            seconds(tree, *RUN, "--record", tape)
        jobs = {
            "simulation, first release": (old, *RUN),
            "simulation": (ROOT, *RUN),
            "replay, first release": (old, "replay", tapes[0]),
            "replay": (ROOT, "replay", tapes[1]),
            "replay with --verify": (ROOT, "replay", tapes[1], "--verify"),
            "replay of the first release's tape": (ROOT, "replay", tapes[0]),
        }
        turns = [[seconds(*job) for job in jobs.values()] for _ in range(TURNS)]
        best = dict(zip(jobs, map(min, zip(*turns, strict=True)), strict=True))
        lines = tapes[1].read_text().splitlines()
        telegrams = sum(line.split()[1] in ("S", "C", "Z") for line in lines)
    for job, took in best.items():
        print(f"{job:<36}{took:6.2f} s{telegrams / took:8.0f} telegrams a second")
    gain = best["replay, first release"] / best["replay"]
    targets = {
        f"replay {LEAST_GAIN} times as fast": gain >= LEAST_GAIN,
        f"replay at {LEAST_RATE} telegrams a second": telegrams / best["replay"] >= LEAST_RATE,
        "simulation no slower": best["simulation"] <= best["simulation, first release"],
    }
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED':<7}{target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
