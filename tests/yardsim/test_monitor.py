from regelpost.area.track import Position
from tests.yardsim.box import Box
from yardsim.monitor import Danger
from yardsim.trackside import Aspect
from yardsim.trains.driver import CarefulDriver
from yardsim.trains.running import Orders

EXPRESS = "10:01:00: 1,10,803881"


class Blind(CarefulDriver):
    def orders(self):
        return super().orders() if self._train.number == "1" else Orders(10.0)


def test_a_signal_that_drops_far_ahead_is_obeyed():
    box = Box(EXPRESS)
    box.set_itinerary("803881")
    box.until("enters")
    box.fault("signal-drops", "819", 600)
    box.until("stops in section 035")
    assert not box.dangers


def test_a_signal_that_drops_in_the_drivers_face_is_not_his_fault():
    box = Box(EXPRESS)
    box.set_itinerary("803881")
    box.until("enters")
    box.wait(20)
    box.fault("signal-drops", "803", 5)
    box.until("ordered to go on at sight")
    box.until("leaves")
    assert box.dangers == [Danger.SIGNAL_DROPPED_TOO_LATE]


def test_a_driver_who_does_not_brake_is_blamed():
    box = Box(EXPRESS)
    box.fault("driver-does-not-brake", "1")
    box.until("passes signal 803 at stop")
    assert box.speed("1") > 100
    box.until("stops in section 035")
    assert box.dangers == [Danger.SIGNAL_PASSED_AT_STOP]


def test_a_train_that_overran_onto_another_line_sets_back_and_keeps_its_working():
    box = Box("10:01:00: 1,10,803704")
    box.set("803819")
    box.fault("driver-does-not-brake", "1")
    box.until("ordered to set back from section 037")
    box.until("reverses in section 035")
    assert round(box.short_of_joint("1")) == 10
    box.wait(1)
    box.set("819829", "829728", "728704")
    box.until("leaves for Hilversum")
    assert box.dangers == [Danger.SIGNAL_PASSED_AT_STOP]


def test_a_proceed_aspect_towards_a_train_is_the_interlockings_fault():
    box = Box("10:00:00: 1,10,803881", "10:00:01: 2,12,803881")
    box.set("803819")
    box.until("train 2 stops in section 033")
    box.yard.ground.signals["803"].show(Aspect.PROCEED)
    box.until("train 2 stops in section 035")
    assert box.dangers == [Danger.UNSAFE_PROCEED]


def test_a_point_that_moves_under_a_train_is_seen():
    box = Box(EXPRESS)
    box.set("803819")
    box.until("runs into section 034")
    box.yard.ground.points["17"].throw(Position.REVERSE)
    assert box.dangers == [Danger.POINT_MOVED_UNDER_TRAIN]


def test_a_trailing_point_that_lies_wrong_is_run_through():
    box = Box(EXPRESS)
    box.command("point 17 reverse")
    box.fault("driver-does-not-brake", "1")
    box.until("stops")
    assert box.dangers == [Danger.SIGNAL_PASSED_AT_STOP, Danger.POINT_RUN_THROUGH]


def test_a_collision_stops_both_trains_where_they_touch_until_they_are_cleared_away():
    box = Box("10:00:00: 1,10,803881", "10:00:01: 2,12,803881", drivers=Blind)
    box.set("803819")
    box.until("collision")
    assert round(box.short_of_joint("2")) == 10 + 240
    box.until("train 1 is taken off")
    box.until("train 2 is taken off")
    assert box.yard.finished


def test_a_train_that_hits_the_buffer_stop_is_wrecked():
    box = Box("10:01:00: 2,1,1199", name="veenhoek", drivers=Blind)
    box.set_itinerary("1199")
    box.until("is taken off")
    assert box.dangers == [Danger.BUFFER_STOP_HIT]
