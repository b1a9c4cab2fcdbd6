"""Neighbours offer their trains, and wait for the answer."""

from tests.deadlock.lines import EAST, WEST, Day, line, write
from yardsim.trial.railways.sketch import End, Line, Sketch, Station
from yardsim.trial.railways.track import track_file

BOTH = {"east": EAST, "west": WEST}


def test_the_post_accepts_in_manual_mode_too(tmp_path):
    day = Day(write(tmp_path, line(400, 400), BOTH, "8:00: 1,60,east"), mode="manual").until("8:01")
    kinds = [event.kind for event in day.events if event.train == "1"]
    assert kinds == ["train-arrived"]


def test_a_train_that_could_not_pass_waits_outside(tmp_path):
    day = Day(write(tmp_path, line(400, 400), BOTH, "8:00: 1,600,east\n8:01: 2,600,west"))
    day.until("8:30")
    assert day.of("train-arrived", "2")[0].time > day.of("train-left", "1")[0].time
    (alarm,) = day.alarms
    assert (alarm.kind, alarm.train, day.left) == ("train-cannot-start", "2", ["1", "2"])


def test_the_dispatcher_takes_the_answers_over(tmp_path):
    day = Day(write(tmp_path, line(400, 400), BOTH, "7:30: 9,60,east\n8:00: 1,60,east"))
    day.key("7:50", ":offers manual")
    assert day.key("8:01", ":refuse 1")[0].kind == "train-refused"
    assert day.minutes("train-offered", "1") == [-1]
    day.key("8:02", ":offers auto")
    day.key("8:10", ":accept 1")
    assert day.until("8:30").minutes("train-arrived", "1") == [10]
    assert [(alarm.kind, alarm.reason) for alarm in day.alarms] == [
        ("train-cannot-start", "not-accepted")
    ]
    assert day.key("8:31", ":accept 1")[0].reason == "no-offer"


def test_accepting_a_train_that_would_lock_the_line_takes_two_commands(tmp_path):
    day = Day(write(tmp_path, line(400, 400), BOTH, "8:00: 1,600,east\n8:01: 2,600,west"))
    (warning,) = day.key("8:02", ":accept 2")
    assert (warning.reason, warning.trains) == ("would-lock", ("1", "2"))
    assert day.key("8:02", ":accept 2")[0].kind == "train-accepted"


def test_a_delay_is_announced_ahead_and_roughly(tmp_path):
    folder = write(tmp_path, line(400, 400), BOTH, "7:30: 9,60,east\n8:00: 1,60,east")
    late = tmp_path / "late.toml"
    late.write_text('format = 1\n[[faults]]\nkind = "train-late"\ntarget = "1"\nseconds = 1200')
    (call,) = Day(folder, scenario=str(late)).until("8:00").of("delay-announced", "1")
    assert 900 <= call.seconds <= 1500


def test_without_neighbours_nothing_is_offered(tmp_path):
    day = Day(
        write(tmp_path, line(400, 400), BOTH, "7:30: 9,60,east\n8:00: 1,60,east"), neighbours=False
    )
    day.key("7:50", ":offers manual")
    assert (day.until("8:20").left, day.of("train-offered")) == (["1", "9"], [])


def test_a_stream_of_trains_one_way_does_not_shut_the_other_way_for_ever(tmp_path):
    stream = "".join(f"8:{minute:02}: {101 + minute},60,east\n" for minute in range(20))
    ways = {"east": ["Ine-A1e", "A1e-LBe", *EAST[2:]], "west": ["Outw-B2w", "B2w-MBw", *WEST[2:]]}
    stations = (Station((400, 400), Line.BLOCKS, 6000),) * 2
    track = track_file(Sketch(stations, End.EDGE, ()))
    day = Day(write(tmp_path, track, ways, stream + "8:20: 2,60,west"), link="direct").until("9:30")
    order = [event.train for event in day.of("train-left")]
    assert (len(order), order.index("2") < 17) == (21, True)
