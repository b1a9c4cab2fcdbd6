"""Imported layouts run their whole timetable at bit level, under every rule.

Without arguments it takes a generated city terminus with 700 trains that each turn round. Any
ts2 files that are named are run instead. The baseline for each rule is first-come.

    python benchmarks/imported_layouts.py [FILE.json ...]
"""

import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

from regelpost.area.importing.ts2.importer import import_ts2
from regelpost.area.times import format_time
from regelpost.post.events import Zone

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
railways = import_module("tests.area.importing.railways")
running = import_module("tests.area.running")


def is_sound(path):
    began = time.perf_counter()
    imported = import_ts2(path)
    area, workings = imported.area, imported.workings
    switches = len({stroke.path[0] for stroke in area.drawing.strokes if stroke.point})
    print(
        f"{area.title}: {switches} switches, {len(area.routes)} routes, {len(area.lines)} lines, "
        f"{len(workings)} workings; imported in {time.perf_counter() - began:.1f} s"
    )
    sound = True
    for rule in running.RULES:
        began = time.perf_counter()
        day = running.run_day(area, workings, rule)
        alarms = sum(event.zone is Zone.ALARMS for event in day.events)
        print(
            f"  {rule:<11}done at {format_time(day.events[-1].time)}, {alarms} alarms, "
            f"{len(day.complaints)} failures, in {time.perf_counter() - began:.0f} s",
            *day.complaints[:5],
            sep="\n    ",
            flush=True,
        )
        sound = sound and not day.complaints
    return sound


def main():
    with tempfile.TemporaryDirectory() as folder:
        city = railways.terminus(pairs=7, fan=6, trains=700, opens=17 * 60, headway=5)
        paths = [Path(name) for name in sys.argv[1:]] or [city.save(Path(folder))]
        results = [is_sound(path) for path in paths]
    target = "no deadlock, lost number, untrue alarm or safety violation"
    print(f"{'met' if all(results) else 'MISSED':<7}{target}")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
