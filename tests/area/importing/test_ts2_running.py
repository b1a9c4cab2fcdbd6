"""Imported layouts run their whole timetable by themselves, under every rule."""

from pathlib import Path

import pytest

from regelpost.area.importing.ts2.importer import import_ts2
from regelpost.post.events import Kind
from regelpost.post.view import Rule
from tests.area.importing.railways import dead_end, headshunt, single_track, terminus
from tests.area.running import RULES, run_day

OUTSIDE = Path(__file__).resolve().parents[4] / "shared" / "data" / "ts2"
outside = pytest.mark.skipif(
    not OUTSIDE.is_dir(), reason="the layouts of the ts2 project do not lie beside this checkout"
)


def day_of(imported, rule):
    day = run_day(imported.area, imported.workings, rule)
    assert day.complaints == []
    return day


@pytest.mark.parametrize("rule", RULES)
def test_trains_from_both_ends_of_a_single_track_cross_in_its_loops(tmp_path, rule):
    day = day_of(single_track().imported(tmp_path), rule)
    assert sorted(day.trains(Kind.TRAIN_LEFT)) == ["E0", "E1", "W0", "W1"]


@pytest.mark.parametrize("rule", RULES)
def test_more_trains_than_a_dead_end_holds_wait_their_turn(tmp_path, rule):
    day = day_of(dead_end().imported(tmp_path), rule)
    assert sorted(day.trains(Kind.TRAIN_LEFT)) == ["OUT0", "OUT1", "OUT2", "OUT3"]


@pytest.mark.parametrize("rule", RULES)
def test_a_train_from_the_yard_reverses_into_the_platform(tmp_path, rule):
    day = day_of(headshunt().imported(tmp_path), rule)
    assert day.trains(Kind.TRAIN_REVERSED) == ["S2", "T3"]
    assert sorted(day.trains(Kind.TRAIN_LEFT)) == ["T1", "T3"]


@pytest.mark.parametrize("rule", RULES)
def test_a_terminus_turns_every_train_round_past_midnight(tmp_path, rule):
    day = day_of(terminus().imported(tmp_path), rule)
    assert sorted(day.trains(Kind.TRAIN_LEFT)) == [f"D{number}" for number in range(8)]


@outside
@pytest.mark.parametrize("rule", RULES)
def test_the_waterloo_and_city_line(rule):
    imported = import_ts2(OUTSIDE / "drain.json")
    assert (len(imported.area.track.points), len(imported.workings)) == (9, 16)
    assert sorted(day_of(imported, rule).trains(Kind.TRAIN_ENDED)) == ["BW08", "WB07", "WB08"]


@outside
def test_gretz_armainvilliers():
    """The other rules take too long here: name the file to benchmarks/imported_layouts.py."""
    imported = import_ts2(OUTSIDE / "gretz-armainvilliers.json")
    switches = sum(len(point.sections) for point in imported.area.track.points.values())
    assert (switches, len(imported.workings)) == (50, 73)
    assert not any("Calls" in remark for remark in imported.notes.left_out)
    assert len(day_of(imported, Rule.FIRST_COME).trains(Kind.TRAIN_LEFT)) == 43
