"""A place on an itinerary is a position along it, however often its section comes by."""

import pytest

from regelpost.post.view import Rule
from tests.deadlock.lines import Day, line, write
from yardsim.trial.railways.sketch import End

ROUND = ["A1e-Oute", "Oute-Z1w", "Z1w-Leade", "Leade-A1e"]
IN, OUT = ["Ine-Leade", "Leade-A1e"], ["A1e-Oute", "Oute-east"]
RING = line(400, end=End.RING)
ONE_SIGNAL = """
[sections]
Halt = { length = 300, speed = 40, track = ["a", "b"], platform = "Halt" }
Far = { length = 500, speed = 40, track = ["b", "c"] }
Near = { length = 500, speed = 40, track = ["c", "a"] }
[signals]
S = { joint = "b", berth = "Halt" }
"""


@pytest.mark.parametrize("rule", list(Rule))
def test_trains_that_follow_each_other_all_do_their_lap(tmp_path, rule):
    timetable = "8:00: 1,60,lap\n8:01: 2,60,lap\n8:02: 3,60,lap"
    day = Day(write(tmp_path, RING, {"lap": IN + ROUND + OUT}, timetable), rule=rule).until("8:25")
    assert day.left == ["1", "2", "3"]
    assert [day.signals(train).count("Oute") for train in "123"] == [2, 2, 2]


def test_a_train_calls_twice_at_one_platform(tmp_path):
    timetable = "8:00: 1,60,lap,stop=A@8:05,stop=A@8:25"
    day = Day(write(tmp_path, RING, {"lap": IN + ROUND + OUT}, timetable)).until("8:40")
    times = zip(day.signals("1"), day.minutes("train-passed-signal", "1"), strict=True)
    assert [minute for signal, minute in times if signal == "A1e"] == [5, 25]
    assert day.alarms == []


def test_a_train_that_is_sent_through_the_loop_keeps_its_laps(tmp_path):
    folder = write(tmp_path, RING, {"laps": IN + ROUND * 2 + OUT}, "8:00: 1,60,laps")
    day = Day(folder)
    day.key("8:00:50", "Leade-A2eN")
    platforms = [signal for signal in day.until("8:30").signals("1") if signal.startswith("A")]
    assert (platforms, day.left) == (["A2e", "A1e", "A1e"], ["1"])


def test_laps_may_end_where_they_began(tmp_path):
    timetable = "8:00: 1,60,laps,becomes=3\n8:20: 3,60,laps"
    day = Day(write(tmp_path, RING, {"laps": ["[", *ROUND * 2, "]"]}, timetable)).until("8:40")
    assert [day.minutes("train-passed-signal", train)[0] for train in "13"] == [0, 20]
    assert [len(day.signals(train)) for train in "13"] == [8, 8]
    assert (len(day.of("train-ended", "3")), day.alarms) == (1, [])


@pytest.mark.parametrize("link", ["quicktrol", "direct"])
def test_an_oval_with_one_signal_works(tmp_path, link):
    folder = write(
        tmp_path, ONE_SIGNAL, {"laps": ["[", "S-S", "S-S", "S-S", "]"]}, "8:00: 1,60,laps"
    )
    day = Day(folder, link=link).until("8:20")
    assert (day.signals("1"), len(day.of("train-ended")), day.alarms) == (["S"] * 3, 1, [])
