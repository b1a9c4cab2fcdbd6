"""The post says so before a lock, once there is one, and when a train has stood for long."""

import json

from click.testing import CliRunner

from regelpost.cli.main import main
from regelpost.post.catalogue import Catalogue
from tests.deadlock.lines import EAST, WEST, Day, line, write
from yardsim.trial.railways.sketch import End

BOTH = {"east": EAST, "west": WEST}


def warned_of_a_meeting(folder):
    """Two long trains stand in the long loops at either end of a short one."""
    ways = {
        "east": ["Ine-A1e", "A1e-MBe", "MBe-B1e", "B1e-MCe", "MCe-C1e", "C1e-east"],
        "west": ["Outw-C2w", "C2w-LCw", "LCw-B2w", *WEST[1:]],
    }
    day = Day(
        write(folder, line(700, 400, 700), ways, "8:00: 1,600,east\n8:00: 2,600,west"), "manual"
    )
    for route in "Ine-A1e", "Outw-C2w", "A1e-MBe":
        day.key("8:00:30", f"{route}N")
    return day, day.key("8:03", "C2w-LCwN")


def test_a_route_that_would_lock_the_line_is_held_back_and_the_trains_are_named(tmp_path):
    day, (warning,) = warned_of_a_meeting(tmp_path)
    assert (warning.kind, warning.trains) == ("route-refused", ("1", "2"))
    assert "trains 1, 2 would block each other" in Catalogue().text(warning)
    assert "C2w" not in day.until("8:20").signals("2")
    assert day.of("deadlock") == []


def test_the_dispatcher_may_insist_and_is_then_shown_the_way_out(tmp_path):
    day, _ = warned_of_a_meeting(tmp_path)
    assert day.key("8:03", "C2w-LCwN")[0].kind == "route-requested"
    (alarm,) = day.until("8:12").of("deadlock")
    assert (alarm.trains, alarm.train, alarm.route) == (("1", "2"), "2", "MCe-C1e")
    day.key("8:12", f"{alarm.route}N")
    assert any(event.ends == alarm.number for event in day.until("8:30").events)


def test_a_train_at_a_blocked_signal_after_a_long_section_is_alarmed_in_five_minutes(tmp_path):
    day = Day(write(tmp_path, line(400, 400, distance=24_000), BOTH, "8:00: 1,300,east"))
    day.key("8:00", ":block signal MBe")
    (alarm,) = day.until("8:40").alarms
    speed, braking = 80 / 3.6, 0.5
    running = 1000 * (24_000 / speed + speed / braking / 2)
    arrives = day.of("train-passed-signal")[-1].time + running
    assert (alarm.subject, 0 < alarm.time - arrives < 300_000) == ("MBe", True)


def check(folder, *options):
    return CliRunner().invoke(main, ["check", folder, *options])


def test_check_refuses_a_train_that_is_longer_than_its_siding(tmp_path):
    ways = {"down": ["Ine-A1e", "A1e-Oute", "Oute-Z1_e", "]"]}
    result = check(write(tmp_path, line(400, end=End.TERMINUS), ways, "8:00: 9,600,down"))
    assert result.exit_code == 1
    assert "600 m long, and must stand in the 350 m at Z1" in " ".join(result.output.split())


def test_check_warns_of_a_short_platform_and_of_trains_that_cannot_pass(tmp_path):
    timetable = "8:00: 1,600,east,stop=A\n8:05: 2,600,west\n8:10: 4,60,west"
    result = check(write(tmp_path, line(400, 400), BOTH, timetable), "--json")
    short, impasse = json.loads(result.output)["warnings"]
    assert short == "train 1 is 600 m long, and must stand in the 400 m at A1"
    assert impasse.startswith("trains 1 and 2 have nowhere to pass")
