"""Routes, itineraries and words from the track alone."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.loading import find_timetable
from regelpost.area.model import Working
from regelpost.area.problems import InputError
from regelpost.area.proposing.proposal import complete
from regelpost.area.proposing.words import BUSIEST
from regelpost.area.times import HOUR, MINUTE
from regelpost.area.timetable import read_timetable
from regelpost.area.traffic import line_loads
from tests.area.drafting import BLAUWKAPEL, VEENHOEK
from tests.area.running import RULES, run_day

BUSY = read_timetable(find_timetable("blauwkapel", "busy"), BLAUWKAPEL)

BLOCK_BOTH_WAYS = """
edges = { w = "West", e = "East" }
[sections]
1 = { length = 900, speed = 80, track = ["w", "a"] }
2 = { length = 900, speed = 80, track = ["a", "b"] }
3 = { length = 900, speed = 80, track = ["b", "c"] }
4 = { length = 900, speed = 80, track = ["c", "e"] }
[signals]
A = { joint = "a", berth = "1" }
X = { joint = "b", berth = "2", automatic = true }
Y = { joint = "b", berth = "3", automatic = true }
B = { joint = "c", berth = "4" }
"""


def proposed(area, *files, workings=(), lines=None):
    given = {f"{file}.toml": area.source[f"{file}.toml"] for file in ("track", *files)}
    if "area" in files:
        rows = given["area.toml"].splitlines()
        own = f"lines = {lines}" if lines else ""
        given["area.toml"] = "\n".join(own if row.startswith("lines =") else row for row in rows)
    return complete(given, Path("mine"), lambda _: workings).area


def from_track(text):
    return complete({"track.toml": text}, Path("mine"), lambda _: ())


@pytest.mark.parametrize("area", [VEENHOEK, BLAUWKAPEL], ids=lambda area: area.name)
def test_every_movement_of_the_written_area_is_proposed(area):
    movements = {(route.entry, route.exit) for route in proposed(area).routes.values()}
    assert {(route.entry, route.exit) for route in area.routes.values()} <= movements


def test_itineraries_join_the_edges_and_serve_a_dead_end():
    def ends(area):
        straight = (it for it in area.itineraries.values() if len(it.ways) == len(it.sections))
        return {(it.sections[0], it.sections[-1]) for it in straight}

    assert {("01", "07"), ("07", "01")} <= ends(proposed(VEENHOEK))
    edges = {way.section for way in BLAUWKAPEL.track.entries}
    assert {pair for pair in ends(BLAUWKAPEL) if edges >= set(pair)} <= ends(proposed(BLAUWKAPEL))


def test_a_line_without_a_direction_gets_routes_one_way_and_advice():
    proposal = from_track(BLOCK_BOTH_WAYS)
    assert list(proposal.area.routes) == ["A-X"]
    assert 'start = "a" and sections = ["2", "3"]' in "".join(proposal.advice)


def test_a_signal_is_reported_with_the_section_beyond_it_and_commanded_with_its_points():
    area = proposed(BLAUWKAPEL, "routes")
    for route in area.routes.values():
        signal = Statement(Element.SIGNAL, route.entry, Claim.PROCEED)
        (report,) = (word for word in area.signalling_words if signal in word.steps)
        (command,) = (word for word in area.command_words if signal in word.steps)
        assert Statement(Element.SECTION, route.sections[0], Claim.OCCUPIED) in report.steps
        assert {Statement(Element.POINT, p, Claim.REVERSE) for p in route.points} <= {
            *command.steps
        }


def test_one_flipped_step_never_makes_another_address():
    for one, other in combinations(proposed(BLAUWKAPEL).signalling_words, 2):
        differing = sum(a != b for a, b in zip(one.address, other.address, strict=True))
        assert one.line != other.line or differing >= 2


def test_more_traffic_gets_more_lines():
    quiet, busy = (proposed(BLAUWKAPEL, "area", "routes", workings=w) for w in (BUSY[:5], BUSY))
    assert len(quiet.lines) == 1 < len(busy.lines)
    assert all(load.peak <= BUSIEST for load in line_loads(busy, BUSY).values())


def test_the_lines_that_the_user_names_are_kept():
    assert proposed(BLAUWKAPEL, "area", lines=["a", "b", "c"]).lines == ("a", "b", "c")
    with pytest.raises(InputError, match="lines: the track needs from 1 to 3 code lines, not 4"):
        proposed(VEENHOEK, "area", lines=["a", "b", "c", "d"])


def test_blauwkapel_runs_on_proposed_words():
    area = proposed(BLAUWKAPEL, "area", "routes", workings=BUSY)
    onward = {working.becomes for working in BUSY}
    rush = [w for w in BUSY if w.time >= 8 * HOUR and not w.becomes and w.number not in onward]
    assert run_day(area, rush[:12]).complaints == []


@pytest.mark.parametrize("rule", RULES)
def test_a_branch_line_runs_on_nothing_but_its_track(rule):
    down = Working(8 * HOUR, "1", "1", "Oudewaard-Zandeind.07", becomes="2")
    up = Working(8 * HOUR + 8 * MINUTE, "2", "1", "Zandeind.07-Oudewaard")
    later = replace(down, time=8 * HOUR + 2 * MINUTE, number="3", becomes=None)
    assert run_day(proposed(VEENHOEK), [down, later, up], rule).complaints == []
