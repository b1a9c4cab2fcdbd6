"""Replay speed and memory, and the restart after a month of traffic.

Blauwkapel's busy day is simulated once, in automatic mode. Its telegrams, and its route requests
as keyed commands, are then given day after day to one post with a daily timetable, which records
into a state folder and onto two long tapes.
The baselines are reading a tape without a post, and starting without a state.

    python benchmarks/tapes.py
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from regelpost.area.loading import find_timetable, load_area
from regelpost.area.times import DAY
from regelpost.area.timetable import read_timetable
from regelpost.post.events import Kind
from regelpost.post.messages import Keyed, Link, Signalling
from regelpost.post.processor import Post
from regelpost.post.view import Mode, Rule
from regelpost.regulation.regulator import Regulator
from regelpost.service.clock import calendar_from, wall_clock
from regelpost.service.engine import Engine
from regelpost.service.field import open_field
from regelpost.service.registration import Registration
from regelpost.service.shelves import SingleTape, StateFolder
from regelpost.tape.calendar import MILLISECOND, Calendar
from regelpost.tape.reading import Tape
from regelpost.tape.records import HEADER

AREA, DAYS = "blauwkapel", 30
LEAST_RATE, MOST_GROWTH, LONGEST_RESTART = 10_000, 1.1, 2.0
REGELPOST = Path(sys.executable).with_name("regelpost")


class Day(list):
    """What a dispatcher who sets the same routes by hand would have given the post."""

    def told(self, now, message):
        self.append((now, message))

    def put_out(self, now, outputs, *, by_timer):
        requests = (o for o in outputs if getattr(o, "kind", None) is Kind.ROUTE_REQUESTED)
        self.extend((now, Keyed(f"{request.route}N")) for request in requests)


def daily_post(area, timetable, mode):
    post = Post(area, (), 0, mode=mode, rule=Rule.FIRST_COME, regulator=Regulator(area))
    post.parts.daily.follow(timetable)
    return post


def tend(tapes, now):
    for tape in tapes:
        tape.tend(now, lambda: None, calm=True)


def simulate_day(area, timetable, calendar, path):
    post = daily_post(area, timetable, Mode.AUTO)
    engine = Engine(post, 0, open_field(area, timetable, 0, None))
    with closing(SingleTape(path)) as shelf:
        engine.witnesses += [day := Day(), tape := Registration(post, calendar, 0, shelf)]
        tend([tape], 0)
        engine.run_until(DAY - 1)
        tape.close(engine.now, sound=True)
    return day


def record_month(folder):
    area = load_area(AREA)
    timetable = read_timetable(find_timetable(AREA, "busy"), area)
    calendar = Calendar(calendar_from(0, wall_clock()).origin - DAYS * DAY * MILLISECOND)
    day = simulate_day(area, timetable, calendar, folder / "auto.tape")
    # Without a field or ports, the engine's lines drop what the post sends.
    engine = Engine(daily_post(area, timetable, Mode.MANUAL), 0)
    shelves = {1: SingleTape(folder / "1.tape"), 10: SingleTape(folder / "10.tape")}
    shelves[DAYS] = StateFolder(folder / "state")
    tapes = {days: Registration(engine.post, calendar, 0, shelf) for days, shelf in shelves.items()}
    engine.witnesses += tapes.values()
    for number in range(DAYS):
        for count, (now, message) in enumerate(day):
            if not (number and isinstance(message, Link)):
                engine.tell(number * DAY + now, message)
            if count % 500 == 0:
                tend(engine.witnesses, engine.now)
        if tape := tapes.get(number + 1):
            # As after a kill, so the restart has records to work through.
            tape.close(engine.now, sound=False)
            shelves[number + 1].close()
            engine.witnesses.remove(tape)


def run(*arguments):
    """Seconds, CPU seconds and MB. Via a go-between: a child inherits its parent's peak."""
    go_between = (
        "import resource, subprocess, sys, time; began = time.monotonic();"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(time.monotonic() - began, used.ru_utime + used.ru_stime, used.ru_maxrss)"
    )
    seconds, busy, peak = subprocess.check_output(
        [sys.executable, "-c", go_between, REGELPOST, *arguments]
    ).split()
    return float(seconds), float(busy), int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def replay(name, tape, *options):
    began = time.monotonic()
    telegrams = sum(isinstance(line.record, Signalling) for line in Tape(tape).lines())
    reading = time.monotonic() - began
    with tape.open() as file:
        telegrams += sum(line.split(maxsplit=2)[1] in "CZ" for line in file)
    seconds, busy, megabytes = run("replay", tape, "--json", *options)
    print(
        f"{name:<20}{telegrams:>10}{telegrams / seconds:>12.0f}{telegrams / busy:>14.0f}"
        f"{telegrams / reading:>14.0f}{megabytes:>7.0f}"
    )
    return telegrams / seconds, megabytes


def tap_of(tape):
    with tape.open() as lines, tape.with_suffix(".tap").open("w") as tap:
        tap.write(f"{HEADER}\n")
        tap.writelines(line for line in lines if line.split(maxsplit=2)[1] in "ZSC")
    return tape.with_suffix(".tap")


def start(state):
    """Seconds until the post first speaks on its line."""
    near, far = os.openpty()
    command = [REGELPOST, "run", AREA, "--line", os.ttyname(far), "--timetable", "busy"]
    began = time.monotonic()
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    with subprocess.Popen([*command, "--state", state], **streams) as post:
        os.read(near, 1)
        took = time.monotonic() - began
        post.terminate()
    os.close(near)
    os.close(far)
    return took


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        record_month(folder)
        print(
            f"{'':<20}{'telegrams':>10}{'a second':>12}{'a CPU second':>14}"
            f"{'reading only':>14}{'MB':>7}"
        )
        auto_rate, _ = replay("one day, automatic", folder / "auto.tape")
        _, one_day = replay("one day", folder / "1.tape")
        rate, ten_days = replay("ten days", folder / "10.tape")
        tap = tap_of(folder / "10.tape")
        tap_rate, _ = replay("ten days as a tap", tap, "--area", AREA, "--timetable", "busy")
        size = sum(tape.stat().st_size for tape in folder.glob("state/*.tape")) / 2**20
        restart, baseline = start(folder / "state"), start(folder / "empty")
    print(f"Restart after {DAYS} days, {size:.0f} MB: {restart:.2f} s; fresh {baseline:.2f} s")
    targets = {
        f"{LEAST_RATE} telegrams a second with the regulator at work": auto_rate >= LEAST_RATE,
        f"{LEAST_RATE} telegrams a second when worked by hand": rate >= LEAST_RATE,
        f"{LEAST_RATE} telegrams a second from a tap": tap_rate >= LEAST_RATE,
        "memory flat from one day to ten": ten_days <= one_day * MOST_GROWTH,
        f"restart within {LONGEST_RESTART:.0f} s": restart <= LONGEST_RESTART,
    }
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED':<7}{target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
