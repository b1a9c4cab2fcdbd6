"""Signals that do what nobody asked, and what a dispatcher takes back or corrects."""

import pytest

from tests.post.story import Story
from tests.post.test_tracking import FREIGHT, FREIGHT_SECTIONS, TO_THE_EDGE, express


class TestASignalThatClearsByItself:
    def test_over_a_cancelled_route_that_is_still_locked(self):
        story = express("803819").key("803819H").wait(8).report("signal 803 proceed")
        story.expect("signal-cleared-unasked", signal="803")

    def test_behind_a_train(self):
        story = express("803819").run("033", "034").report("signal 803 proceed")
        story.expect("signal-cleared-unasked", signal="803")
        assert story.report("not signal 803 proceed").open_alarms() == []

    def test_is_not_one_whose_report_a_skipping_train_has_overtaken(self):
        story = express()
        story.obeys = False
        story.key("803819N").wait(3).occupy("035").report("signal 803 proceed")
        assert story.alarms() == []


class TestAnUndetectedTrainAtTheLastSignal:
    def vanished(self):
        story = Story(FREIGHT).occupy("060").set(*TO_THE_EDGE[:3]).run(*FREIGHT_SECTIONS[:7])
        return story.free("088").wait(100)

    def test_has_not_left_because_its_route_is_slow_to_clear(self):
        story = self.vanished()
        story.obeys = False
        assert story.key("816804N").wait(200).trains() == {"2": ["088"]}

    @pytest.mark.parametrize("moment", range(0, 20, 2))
    def test_has_not_left_because_its_route_is_cancelled(self, moment):
        story = self.vanished().set("816804").wait(moment).key("816804H").wait(60)
        assert story.trains() == {"2": ["088"]}


class TestMoving:
    def test_the_section_that_the_number_came_from_is_unexplained(self):
        story = express().occupy("043").key(":move 1 043").wait(20)
        story.expect("unexplained-occupancy", section="033")

    def test_a_train_put_back_before_its_signal_gets_its_route_automatically(self):
        story = express().wait(5).occupy("034").key(":move 1 033").free("034")
        story.key(":mode auto").wait(30).expect("route-set", route="803819")

    def test_a_train_put_back_on_its_itinerary_is_no_longer_off_it(self):
        story = express("803819", "819829").run("033", "034", "035", "036")
        assert story.open_alarms() == ["train-off-itinerary"]
        assert story.occupy("043").free("036").key(":move 1 043").open_alarms() == []


def test_a_mistyped_number_does_not_strike_out_the_trains_that_are_not_yet_due():
    story = Story("\n".join(f"1{n}:00:00: {n + 1},10,66X804" for n in range(5))).occupy("060")
    story.key(":name 1 5", ":name 5 1")
    assert [working.number for working in story.post.workings.waiting()] == ["2", "3", "4", "5"]


def test_a_request_cancelled_in_the_queue_leaves_the_crossing_as_it_was():
    story = Story("10:00:35: 3,12,882804,stop=Bilthoven").occupy("075")
    assert "stop-pass 72 stop" not in story.key("803819N", "882870N", "882870H").wait(30).true
