import json
import subprocess
import sys
from functools import cache
from itertools import combinations
from pathlib import Path

import pytest

from tests.yardsim.box import Box, area
from tests.yardsim.circuits.bench import circuit
from tests.yardsim.equipment.desk import altered
from yardsim.circuits.engine import Stepper
from yardsim.equipment.definition import read_equipment

BERTHS = (1, 3, 4, 6, 7)


def test_under_the_post_every_train_goes_round_without_an_alarm():
    run = "run modelbaan --line sim --mode auto --speed max --headless --json --until 10:30:00"
    regelpost = Path(sys.executable).with_name("regelpost")
    output = subprocess.check_output([regelpost, *run.split()], stdin=subprocess.DEVNULL)
    events = [json.loads(line) for line in output.splitlines()]
    kinds = [event["kind"] for event in events]
    assert (kinds.count("train-became"), kinds.count("train-ended")) == (10, 3)
    assert [event["text"] for event in events if event["zone"] == 1] == []


def test_a_train_that_loses_its_power_just_after_starting_stops_again():
    box = Box("10:00:00: 1,1,304", name="modelbaan")
    box.set("306")
    box.until("starts")
    box.fault("signal-drops", "3", 60)
    box.wait(30)
    assert (box.train("1").front.way.section, box.speed("1"), box.dangers) == ("3", 0, [])


def test_alone_the_program_keeps_all_trains_going_and_uses_the_loop():
    result = circuit("railway", "modelbaan", "--minutes", 60)
    assert result.exit_code == 0
    last = result.stdout[-2500:]
    assert all(f"train {number} runs into section 1" in last for number in (11, 21, 31))
    assert all(f"runs into section {track}" in result.stdout[5000:] for track in (3, 4))


@pytest.mark.parametrize(
    ("old", "new", "outcome"),
    [("ANDNOT X,6\n", "NOP\n", "collision"), ("ANDNOT X,7\n", "ANDNOT X,6\n", "deadlock")],
)
def test_it_is_the_program_that_keeps_the_trains_apart_and_going(tmp_path, old, new, outcome):
    own = altered("modelbaan", tmp_path, "railway.plc", old, new)
    result = circuit("railway", own.folder, "--minutes", 30)
    assert (result.exit_code, outcome in result.stderr) == (1, True)


class Model:
    """The railway without time. In any order, a head or a tail moves on, or a turnout arrives.

    A train is the sections from its tail to its head. It runs for as long as it has power.
    """

    def __init__(self):
        self.wiring = read_equipment(area("modelbaan")).plc
        self.settle = cache(self._settle)

    def _settle(self, store, trains, lies):
        """The program's store, the powered sections and the turnouts, once it has scanned."""
        taken = {str(section) for train in trains for section in train}
        true = {("alone", "", ""), *[("section", name, "occupied") for name in taken]}
        true |= {("signal", s, "proceed") for s, ahead in ("67", "71") if ahead not in taken}
        true |= {("point", name, lie) for name, lie in lies}
        stepper, lies = Stepper(self.wiring.program, store), dict(lies)
        for moment in stepper.hold(tuple(int(each in true) for each in self.wiring.inputs)):
            on = [t for t, level in zip(self.wiring.outputs, moment.outputs, strict=True) if level]
            for _, name, coil in (each for each in on if each.element == "point"):
                lies[name] = lies[name] if coil == f"to-{lies[name]}" else coil
        return stepper.state, frozenset(int(each.name) for each in on), tuple(lies.items())

    def moves(self, trains, lies, powered):
        for n, (name, lie) in enumerate(lies):
            if lie.startswith("to-"):
                assert not any({"A": 2, "B": 5}[name] in train for train in trains), "under a train"
                yield trains, (*lies[:n], (name, lie[3:]), *lies[n + 1 :])
        for n, train in enumerate(trains):
            after = []
            if len(train) > 1 and train[-1] in BERTHS:
                after = train[1:]
            elif train[-1] in powered or train[-1] not in BERTHS:
                after = (*train, self._onward(train[-1], dict(lies)))
                assert not any(after[-1] in other for other in trains), "collision"
            if after:
                yield (*trains[:n], after, *trains[n + 1 :]), lies

    def _onward(self, section, lies):
        assert section != 1 or lies["A"] in ("normal", "reverse"), "derailed"
        assert section not in (3, 4) or lies["B"] == ("normal", "reverse")[section - 3], "derailed"
        return {2: 3 if lies["A"] == "normal" else 4, 3: 5, 7: 1}.get(section, section + 1)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_from_any_placement_and_at_any_speeds_no_train_collides_or_is_stuck(count):
    model, normal = Model(), (("A", "normal"), ("B", "normal"))
    placements = [tuple((berth,) for berth in each) for each in combinations(BERTHS, count)]
    waiting = [(model.wiring.program.start, trains, normal) for trains in placements]
    seen = set(waiting)
    while waiting:
        store, trains, lies = waiting.pop()
        store, powered, lies = model.settle(store, trains, lies)
        onward = [(store, tuple(sorted(t)), b) for t, b in model.moves(trains, lies, powered)]
        assert onward, f"deadlock with trains in {trains}"
        waiting += [each for each in onward if each not in seen]
        seen.update(onward)
    assert len(seen) > 2 * len(placements)
