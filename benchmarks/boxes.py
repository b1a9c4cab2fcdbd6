"""Two posts hand over 500 trains on the bundled line, through cut links and kills.

It runs on the virtual clock, with a stand-in for the broker. Trains come up to four minutes
late, and a message takes up to 1.5 s. About every five minutes the telephone is cut for up to
two minutes, or a post is killed for up to one and loses up to its last two seconds.

    python benchmarks/boxes.py [TRAINS] [SEED]
"""

import sys
from collections import Counter
from pathlib import Path
from random import randrange

from regelpost.post.events import Kind

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.yardsim.layout.two_boxes import ordeal


def main(trains=500, seed=None):
    seed = randrange(10**9) if seed is None else seed
    line = ordeal(trains, seed)
    kills = sum(len(seat.said(Kind.RESTARTED)) for seat in line.seats)
    print(f"Seed {seed}: {len(line.left)} of {trains} trains left, through {kills} kills.")
    print(
        f"Numbers lost: {len(line.misnumbered())}. Both ends claimed the line: {len(line.faced)}."
    )
    print(f"Dangers: {dict(Counter(str(each.danger) for each in line.yard.monitor.violations))}")
    return int(bool(len(line.left) < trains or line.misnumbered() or line.faced))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
