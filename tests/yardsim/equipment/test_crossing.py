import pytest

from regelpost.area.loading import build_area
from regelpost.area.timetable import parse_timetable
from tests.yardsim.box import START, Box, area
from tests.yardsim.equipment.desk import Desk, altered
from yardsim.yard import Yard

EXPRESS = "10:01:00: 1,10,803881"
STOPPER = "10:01:00: 1,12,803881,stop=Bilthoven"
WARNING = "crossing 81 warning"
TO_THE_PLATFORM = ("803819", "819837", "837853", "853861", "861871")


def changes(box, crossing="81"):
    """A list that will hold the time of each change in the warning."""
    times = []
    box.yard.crossings[crossing].warning.wired.append(lambda: times.append(box.yard.agenda.now))
    return times


def test_it_warns_from_when_a_train_enters_the_near_section_until_its_tail_leaves_it():
    box = Box(EXPRESS)
    times = changes(box)
    box.set_itinerary("803881")
    box.until("leaves")
    assert times == [box.until(f"{what} section 045").time for what in ("runs into", "clears")]


def test_the_road_stays_open_before_a_train_that_will_stop_until_it_gets_its_signal():
    box = Box(STOPPER)
    box.command("stop-pass 71 stop")
    box.set(*TO_THE_PLATFORM)
    box.until("stops in section 045")
    assert not box.shows(WARNING)
    box.set("871881")
    assert box.shows(WARNING)
    box.until("runs into section 046")
    box.wait(1)
    assert box.shows(WARNING)
    box.until("clears section 045")
    assert not box.shows(WARNING)


def test_a_train_out_of_the_loop_does_not_close_the_road():
    box = Box("10:01:00: 1,10,803881V")
    times = changes(box)
    box.set_itinerary("803881V")
    box.until("leaves")
    assert box.told("runs into section 046")
    assert times == []


def test_it_warns_for_a_train_that_follows_before_the_relay_has_dropped():
    box = Box(EXPRESS, "10:03:00: 2,10,803881")
    box.set_itinerary("803881")
    box.fault("section-stays-occupied", "046", 400)
    box.until("train 1 clears section 046")
    for route in (*TO_THE_PLATFORM, "871881"):
        box.cancel(route)
    box.set(*TO_THE_PLATFORM)
    box.until("train 2 stops in section 045")
    box.until("section-stays-occupied ends")
    box.set("871881")
    assert box.shows(WARNING)


def test_with_no_field_toml_it_has_the_standard_circuit_and_works_both_ways():
    source = dict(area("veenhoek").source)
    source["track.toml"] += '\n[crossings]\nZ = { joint = "g" }'
    source["words.toml"] += (
        '\n[[signalling_words]]\nline = "east"\noutstation = "Road"\naddress = "------"\n'
        'steps = ["crossing Z warning"]'
    )
    own = build_area(source)
    trains = "10:00:10: 1,1,1199,becomes=2\n10:08:00: 2,1,3200"
    box = Box(yard=Yard(own, parse_timetable(trains, own), START))
    times = changes(box, "Z")
    box.set_itinerary("1199")
    box.until("reverses")
    assert times == [box.until(f"{what} section 06").time for what in ("runs into", "clears")]
    box.set("3224")
    assert box.shows("crossing Z warning")
    box.until("train 2 clears section 07")
    assert len(times) == 4


def test_an_area_can_give_it_a_circuit_of_its_own(tmp_path):
    (tmp_path / "blauwkapel").mkdir()
    (tmp_path / "blauwkapel/simple.relay").write_text("input b a\nlamp w = a + b")
    entry = '["12"]\n[crossings]\n81 = "simple.relay"'
    own = altered("blauwkapel", tmp_path, "field.toml", '["12"]', entry)
    box = Box(yard=Yard(own, parse_timetable(EXPRESS, own), START))
    times = changes(box)
    box.set_itinerary("803881")
    assert box.until("clears section 046").time == times[1]


@pytest.mark.parametrize("train", [EXPRESS, STOPPER])
@pytest.mark.parametrize(
    ("fault", "alarms"),
    [
        (None, []),
        ("crossing-stays-closed", ["crossing-closed-too-long"]),
        ("crossing-does-not-warn", ["crossing-not-warning"]),
    ],
)
def test_the_dispatcher_hears_of_a_crossing_only_when_it_fails(train, fault, alarms):
    desk = Desk(train)
    if fault:
        desk.box.fault(fault, "81", 400)
    desk.set_itinerary("803881")
    desk.wait(900)
    assert desk.alarms == alarms
