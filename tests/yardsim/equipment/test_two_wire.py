import pytest

from tests.yardsim.box import Box
from tests.yardsim.equipment.desk import Desk
from yardsim.equipment.definition import Equipment
from yardsim.equipment.two_wire import TwoWireDrive


def detection(box):
    return [lie for lie in ("normal", "reverse") if box.shows(f"point 42 {lie}")]


def test_a_throw_takes_the_areas_time_and_then_the_circuit_rests():
    box = Box()
    point = box.yard.ground.points["42"]
    assert isinstance(point.drive, TwoWireDrive)
    box.wait(1)
    assert box.yard.next_deadline is None
    point.throw(point.goal.other)
    box.wait(3.99)
    assert detection(box) == []
    box.wait(0.01)
    assert detection(box) == ["reverse"]
    box.wait(20)
    assert box.yard.next_deadline is None


def test_with_a_broken_wire_the_blades_do_not_move_until_it_is_mended():
    box = Box()
    box.fault("point-wire-breaks", "42", 60)
    box.set("731824")
    box.wait(50)
    assert (box.yard.ground.points["42"].drive.blades, detection(box)) == ("normal", [])
    box.wait(15)
    assert box.shows("signal 731 proceed")


def test_a_point_on_no_circuit_is_as_dead_with_a_broken_wire():
    box = Box(equipment=Equipment())
    box.fault("point-wire-breaks", "42", 60)
    box.set("731824")
    box.wait(50)
    assert detection(box) == []
    box.wait(15)
    assert detection(box) == ["reverse"]


@pytest.mark.parametrize("fault", ["point-stuck", "point-wire-breaks"])
def test_blocked_blades_or_a_broken_wire_reach_the_dispatcher(fault):
    desk = Desk()
    desk.box.fault(fault, "42", 300)
    desk.key("42R")
    desk.wait(90)
    assert any(e.kind == "point-not-detected" and e.name == "42" for e in desk.events), desk.alarms
