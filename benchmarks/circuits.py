"""Blauwkapel's busy day with its circuits, beside the same day with none.

python benchmarks/circuits.py
"""

import re
import sys
import time

from regelpost.area.loading import build_area, find_timetable, load_area
from regelpost.area.times import HOUR, MINUTE
from regelpost.area.timetable import read_timetable
from regelpost.links.posts import new_post
from regelpost.post.events import Event, Zone
from regelpost.post.view import Mode, Rule
from regelpost.service.engine.code_lines import CodeLineEngine
from regelpost.service.engine.field import start_before
from yardsim.equipment.definition import Equipment
from yardsim.journal import What
from yardsim.yard import Yard

AREA, TIMETABLE = "blauwkapel", "busy"
LEAST_SHARE = 0.5


def without_circuits(area):
    """An area that is built from texts has no field.toml. Its crossings are taken out too."""
    source = dict(area.source)
    source["track.toml"] = re.sub(r"\[crossings\][^\[]*", "", source["track.toml"])
    source["words.toml"] = re.sub(r'"crossing \S+ warning"', '"spare"', source["words.toml"])
    return build_area(source)


def busy_day(label, area):
    """Print the day's figures, and give its speed."""
    timetable = read_timetable(find_timetable(AREA, TIMETABLE), area)
    now = start = start_before(area, timetable[0].time)
    began, alarms, trips, telegrams = time.process_time(), 0, [], []
    yard = Yard(area, timetable, start)
    yard.journal.readers.append(lambda told: told.what is What.TRIPPED and trips.append(told))
    yard.lines["main"].sender.on_sent.append(telegrams.append)
    post = new_post(area, timetable, start, mode=Mode.AUTO, rule=Rule.FIRST_COME)
    engine = CodeLineEngine(post, start, yard)
    while not yard.finished:
        now += 10 * MINUTE
        outputs = engine.run_until(now)
        alarms += sum(isinstance(each, Event) and each.zone is Zone.ALARMS for each in outputs)
        if now > timetable[-1].time + HOUR:
            sys.exit(f"{label}: trains are still running an hour after the last was due")
    took = time.process_time() - began
    speed = (now - start) / 1000 / took
    print(
        f"{label:<17}{took:5.1f} s, {speed:5.0f} times real time; {len(telegrams)} signalling "
        f"telegrams, {alarms} alarms, {len(trips)} trains braked"
    )
    return speed


def rests(area):
    """Whether an empty yard with every point on the two-wire circuit has nothing left to do."""
    yard = Yard(area, [], 0, equipment=Equipment(two_wire=frozenset(area.track.points)))
    yard.advance(0)
    return yard.next_deadline is None


def main():
    area = load_area(AREA)
    baseline = busy_day("without circuits", without_circuits(area))
    share = busy_day("with circuits", area) / baseline
    targets = {
        f"at least {LEAST_SHARE:.0%} of the speed without: {share:.0%}": share >= LEAST_SHARE,
        "a circuit at rest has no timer": rests(area),
    }
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED':<7}{target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
