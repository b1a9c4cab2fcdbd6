"""Automatic mode keeps a single line moving."""

import pytest

from regelpost.post.view import Rule
from regelpost.regulation import planner
from tests.deadlock.lines import EAST, WEST, Day, line, write
from yardsim.trial.railways.sketch import End

BOTH = {"east": EAST, "west": WEST}
every_rule = pytest.mark.parametrize("rule", list(Rule))
with_and_without_neighbours = pytest.mark.parametrize("neighbours", [True, False])


@every_rule
@with_and_without_neighbours
def test_two_trains_from_each_side_do_not_close_in_on_one_loop(tmp_path, rule, neighbours):
    timetable = "8:00: 1,60,east,stop=B@8:12\n8:03: 3,60,east\n8:07: 2,60,west\n8:10: 4,60,west"
    day = Day(write(tmp_path, line(400, 400), BOTH, timetable), rule=rule, neighbours=neighbours)
    assert day.until("9:00").left == ["1", "2", "3", "4"]


@every_rule
@with_and_without_neighbours
def test_two_long_trains_meet_where_a_loop_holds_them(tmp_path, rule, neighbours):
    timetable = "8:00: 1,600,east\n8:01: 2,60,west\n8:05: 4,600,west"
    day = Day(write(tmp_path, line(700, 400), BOTH, timetable), rule=rule, neighbours=neighbours)
    assert day.until("9:00").left == ["1", "2", "4"]


def test_of_two_trains_booked_on_one_track_the_second_takes_the_loop(tmp_path):
    ways = {"east": ["Ine-A1e", "A1e-east"], "west": ["Outw-A1w", "A1w-west"]}
    timetable = "8:00: 1,60,east\n8:00:20: 2,60,west\n8:20: 4,60,west"
    day = Day(write(tmp_path, line(400), ways, timetable)).until("8:30")
    assert [day.signals(train)[1] for train in "124"] == ["A1e", "A2w", "A1w"]
    assert day.alarms == []


def test_a_train_follows_another_before_that_has_left_the_area(tmp_path):
    day = Day(write(tmp_path, line(400, 400), BOTH, "8:00: 1,60,east\n8:01: 3,60,east"))
    day.until("8:30")
    assert day.of("train-passed-signal", "3")[1].time < day.of("train-left", "1")[0].time


@with_and_without_neighbours
def test_no_train_waits_for_one_that_comes_much_later(tmp_path, neighbours):
    folder = write(tmp_path, line(400, 400), BOTH, "8:00: 1,600,east\n8:20: 2,600,west")
    day = Day(folder, neighbours=neighbours).until("8:40")
    assert (day.left, day.of("train-waits")) == (["1", "2"], [])


@every_rule
def test_a_platform_is_kept_for_the_train_that_starts_there(tmp_path, rule):
    ways = {
        "down": ["Ine-A1e", "A1e-Oute", "Oute-Z1_e", "]"],
        "up": ["[", "Z1w-Outw", "Outw-A2w", "A2w-west"],
    }
    timetable = "8:00: 1,60,down,becomes=3\n8:04: 2,60,up\n9:00: 3,60,up"
    day = Day(write(tmp_path, line(400, end=End.TERMINUS), ways, timetable), rule=rule)
    assert day.until("9:20").left == ["2", "3"]
    assert day.minutes("train-arrived", "2") == [4]


def test_no_train_is_sent_aside_to_where_another_is_about_to_start(tmp_path):
    ways = {"through": ["Ine-A2e", "A2e-east"], "local": ["[", "A1e-east"]}
    folder = write(tmp_path, line(400), ways, "8:00: 1,300,through\n8:01: 2,60,local")
    assert Day(folder, rule="optimal").until("8:20").signals("1") == ["Ine", "A2e"]


@every_rule
def test_trains_that_cross_on_their_booked_tracks_keep_them(tmp_path, rule):
    timetable = "8:00: 1,600,east\n8:01: 2,60,west\n8:05: 4,600,west"
    day = Day(write(tmp_path, line(700, 400), BOTH, timetable), rule=rule).until("9:00")
    assert day.signals("1")[1] == "A1e"
    assert day.signals("4")[1::2] == ["B2w", "A2w"]


def test_a_plan_is_kept_while_the_trains_run_to_it(tmp_path, monkeypatch):
    asked, solve = [], planner.solve
    monkeypatch.setattr(planner, "solve", lambda *given: asked.append(given) or solve(*given))
    timetable = "8:00: 1,60,east\n8:01: 2,60,west"
    ways = {"east": EAST, "west": WEST}
    day = Day(write(tmp_path, line(400, 400, distance=12_000), ways, timetable), rule="optimal")
    assert day.until("8:30").left == ["1", "2"]
    assert max(map(day.minutes, ["train-left"] * 2, "12")) > [18]
    assert 0 < len(asked) < 15
