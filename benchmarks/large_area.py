"""An area ten times Blauwkapel's size, beside Blauwkapel itself.

The area is ten copies of Blauwkapel under one post, each on a line of its own and each with the
morning of the busy timetable, so ten times as many trains run at once. A telegram's cost is all
the time spent in the post, divided by the signalling telegrams that it took. The solver is not
counted, since in service it has a process of its own.

    python benchmarks/large_area.py
"""

import gc
import sys
import tempfile
import time
import tomllib
import tracemalloc
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import tomlkit

from regelpost.area.loading import find_timetable, load_area
from regelpost.area.times import HOUR, MINUTE, SECOND
from regelpost.area.timetable import read_timetable
from regelpost.links.posts import new_post
from regelpost.links.quicktrol.messages import Signalling
from regelpost.post.events import Event, Kind
from regelpost.post.view import Mode, Rule
from regelpost.regulation.planner import answer
from regelpost.service.engine.code_lines import CodeLineEngine
from regelpost.service.engine.field import open_field, start_before

COPIES, ROUNDS = 10, 5
BEGIN, END = 7 * HOUR, 7 * HOUR + 20 * MINUTE
LONGEST_LOAD, MOST_COST = 2.0, 1.5
ROWS = 16

# Keys whose values are no names, and so stay as they are in every copy.
KEPT = {"normal_leads", "address"}


def renamed(value, copy, key=""):
    """An entry of a definition, with the copy's prefix before every name in it."""
    if key in KEPT or value == "spare":
        return value
    if key == "points" and isinstance(value, dict):
        return {f"{copy}_{name}": position for name, position in value.items()}
    if isinstance(value, dict):
        return {inner: renamed(entry, copy, inner) for inner, entry in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], int):
        return [value[0], value[1] + ROWS * copy]
    if isinstance(value, list):
        return [renamed(entry, copy, key) for entry in value]
    if key == "steps":
        return value.replace(" ", f" {copy}_", 1)
    return f"{copy}_{value}" if isinstance(value, str) else value


def write_copies(original, copies, folder):
    (line,) = original.lines
    for file, text in original.source.items():
        content = tomllib.loads(text)
        if file == "area.toml":
            content["lines"] = [f"{copy}_{line}" for copy in range(copies)]
        for table, entries in content.items() if file != "area.toml" else ():
            if file == "words.toml":
                entries = [{**word, "line": line} for word in entries]
            if isinstance(entries, list):
                content[table] = [renamed(e, copy) for copy in range(copies) for e in entries]
            else:
                content[table] = {
                    f"{copy}_{name}": renamed(entry, copy)
                    for copy in range(copies)
                    for name, entry in entries.items()
                }
        (folder / file).write_text(tomlkit.dumps(content), encoding="utf-8")


def copied_trains(workings, copies):
    """The copies run seven seconds apart, so that their telegrams do not come all at once."""

    def of(working, copy):
        def later(moment):
            return moment and moment + 7 * SECOND * copy

        stops = [
            replace(s, section=f"{copy}_{s.section}", departure=later(s.departure))
            for s in working.stops
        ]
        return replace(
            working,
            time=later(working.time),
            number=f"{copy}_{working.number}",
            itinerary=f"{copy}_{working.itinerary}",
            exit_time=later(working.exit_time),
            stops=tuple(stops),
            becomes=working.becomes and f"{copy}_{working.becomes}",
        )

    return sorted((of(w, copy) for w in workings for copy in range(copies)), key=lambda w: w.time)


class TimedPost:
    seconds, telegrams = 0.0, 0

    def __init__(self, post):
        self.post, self.area = post, post.area

    @property
    def client(self):
        return self.post.client

    @client.setter
    def client(self, regulator):
        self.post.client = regulator

    @property
    def next_deadline(self):
        return self.post.next_deadline

    def handle(self, now, message):
        self.telegrams += isinstance(message, Signalling)
        return self._timed(self.post.handle, now, message)

    def advance(self, now):
        return self._timed(self.post.advance, now)

    def consult(self, now):
        return self._timed(self.post.consult, now)

    def _timed(self, call, *arguments):
        began = time.process_time()
        outputs = call(*arguments)
        self.seconds += time.process_time() - began
        return outputs


class Run(NamedTuple):
    seconds: float
    telegrams: int
    left: int


def simulate(area, workings, rule):
    """The engine after the run, and how many trains left."""
    start = start_before(area, BEGIN)
    post = TimedPost(new_post(area, workings, start, mode=Mode.AUTO, rule=rule))
    engine = CodeLineEngine(post, start, open_field(area, workings, start, None), answer)
    outputs = engine.run_until(END)
    return engine, sum(isinstance(o, Event) and o.kind is Kind.TRAIN_LEFT for o in outputs)


def run(area, workings, rule):
    engine, left = simulate(area, workings, rule)
    return Run(engine.post.seconds, engine.post.telegrams, left)


def loading_time(folder):
    began = time.perf_counter()
    load_area(folder)
    return time.perf_counter() - began


def megabytes(folder, workings):
    """What the area, the post and the simulated yard hold after the run."""
    # A first run, so that what is imported on the way is not counted.
    simulate(load_area(folder), workings, Rule.FIRST_COME)
    gc.collect()
    tracemalloc.start()
    held = simulate(load_area(folder), workings, Rule.FIRST_COME)
    gc.collect()
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del held
    return size / 2**20


def measure(original, morning, copies):
    """The area with its trains, its loading time and its memory."""
    with tempfile.TemporaryDirectory() as name:
        folder, workings = Path(name), copied_trains(morning, copies)
        write_copies(original, copies, folder)
        loading = min(loading_time(folder) for _ in range(3))
        area, memory = load_area(folder), megabytes(folder, workings)
    print(
        f"{len(area.track.sections)} sections, {len(area.routes)} routes: "
        f"loads in {loading:.2f} s, {memory:.1f} MB"
    )
    return (area, workings), loading, memory


def cost_ratio(small, large, rule):
    """Equal numbers of telegrams in turns, since the machine's speed drifts."""
    runs = [], []
    for _ in range(ROUNDS):
        runs[0].extend(run(*small, rule) for _ in range(COPIES))
        runs[1].append(run(*large, rule))
    base, cost = (sum(r.seconds for r in each) / sum(r.telegrams for r in each) for each in runs)
    left = " and ".join(str(each[0].left) for each in runs)
    print(f"{rule:<11}{base * 1e6:5.0f} and {cost * 1e6:.0f} us a telegram; {left} trains left")
    return cost / base


def main():
    original = load_area("blauwkapel")
    busy = read_timetable(find_timetable("blauwkapel", "busy"), original)
    formed = {working.becomes for working in busy}
    morning = [w for w in busy if BEGIN <= w.time < END and w.number not in formed]
    small, _, base_memory = measure(original, morning, 1)
    large, loading, memory = measure(original, morning, COPIES)
    targets = {f"loading under {LONGEST_LOAD:g} s: {loading:.2f} s": loading < LONGEST_LOAD}
    for rule in Rule:
        ratio = cost_ratio(small, large, rule)
        targets[f"a telegram within {MOST_COST} times, {rule}: {ratio:.2f}"] = ratio <= MOST_COST
    ratio = memory / base_memory
    targets[f"memory within {COPIES} times: {ratio:.1f}"] = ratio <= COPIES
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED':<7}{target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
