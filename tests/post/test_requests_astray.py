"""Requests that cross with a train, a break in the line, or each other."""

import pytest

from tests.post.story import Story, bundled
from tests.post.test_restart import edited
from tests.post.test_tracking import EXPRESS, express


def unheeded(story):
    story.obeys = False
    return story


class TestATrainPassesTheSignal:
    def test_before_it_was_reported_clear_so_the_route_was_set(self):
        story = unheeded(express()).key("803819N").wait(3).occupy("034").wait(30)
        story.expect("route-set", route="803819")
        assert story.alarms() == []

    def test_long_after_it_should_have_cleared_so_it_was_at_stop(self):
        story = unheeded(express()).key("803819N").wait(14).occupy("034")
        story.checked().expect("signal-passed-at-stop", train="1", signal="803")

    def test_at_proceed_and_the_route_is_not_reported_set_again(self):
        assert not express("803819").run("033", "034", "035").said("route-set")

    def test_after_a_cancellation_that_was_obeyed(self):
        story = express("803819").key("803819H").wait(10).run("033", "034")
        story.checked().expect("signal-passed-at-stop", train="1", signal="803")
        assert story.wait(130).reservation("035") == "set"

    def test_after_a_cancellation_that_was_not_and_that_alarm_ends(self):
        story = unheeded(express("803819")).key("803819H").wait(30)
        assert story.checked().open_alarms() == ["route-not-cancelled"]
        assert story.occupy("034").open_alarms() == []


class TestCancelling:
    def test_a_signal_that_clears_as_it_is_cancelled_may_have_been_seen_by_the_driver(self):
        story = unheeded(express()).key("803819N").wait(1).key("803819H")
        story.report("signal 803 proceed").wait(3).report("not signal 803 proceed").wait(5)
        story.expect("route-cancelled", route="803819", reason="approach-locked")

    def test_one_that_never_cleared_is_not_locked_before_a_train(self):
        story = unheeded(express()).key("803819N").wait(3).key("803819H").wait(8)
        story.expect("route-cancelled", route="803819", reason=None)

    @pytest.mark.parametrize(("under", "reason"), [((), None), (("034",), "approach-locked")])
    def test_a_train_in_the_route_up_to_the_signal_is_approaching(self, under, reason):
        story = express("803819", "819837").occupy(*under).key("819837H").wait(8)
        story.expect("route-cancelled", route="819837", reason=reason)

    def test_a_cancellation_that_met_a_silent_outstation_is_sent_again(self):
        story = Story().set("803819")
        story.dead = {"Overvecht"}
        story.key("803819H").wait(200).dead = set()
        story.wait(200).expect("route-cancelled", route="803819")
        assert "signal 803 proceed" not in story.true

    def test_it_is_refused_while_the_link_is_down(self):
        story = Story().set("803819").link(False).key("803819H")
        story.expect("cancellation-refused", reason="link-down")

    def test_a_request_cancelled_in_the_queue_leaves_no_point_requested(self):
        story = Story().key("803819N", "819829N", "819829H")
        assert not story.post.view().points["20"].requested

    @pytest.mark.parametrize(("mode", "taken"), [("manual", 0), ("auto", 1)])
    def test_the_post_does_not_set_again_what_the_dispatcher_cancelled(self, mode, taken):
        story = express("803819").key(f":mode {mode}", "803819H").wait(200)
        assert len(story.said("train-taken", train="1")) == taken
        assert story.reservation("035") is None

    def test_a_locked_route_asked_for_again_gets_the_whole_time_to_be_set(self):
        story = express("803819").key("803819H").wait(118)
        assert not unheeded(story).key("803819N").wait(12).said("route-not-set")


class TestRetries:
    def test_the_last_begins_with_a_stop_and_the_field_is_asked_after_the_first(self):
        story = unheeded(Story()).key("803819N").wait(25)
        assert story.interrogations == 1
        proceed = {"signal 803 proceed"}
        assert story.wait(200).commands == [proceed, proceed, set(), proceed, set()]

    def test_a_route_that_has_become_impossible_is_given_up_with_the_cause(self):
        story = unheeded(Story()).key("803819N", ":block 035").wait(200)
        story.expect("route-given-up", reason="blocked", subject="035")
        assert story.commands == [{"signal 803 proceed"}, set()]

    def test_asking_for_a_point_anew_ends_its_alarm(self):
        story = unheeded(Story()).key("17R").wait(50)
        assert story.open_alarms() == ["element-not-set"]
        assert story.key("17R").open_alarms() == []


class TestARouteInTwoWords:
    def story(self):
        steps = '"signal 32 proceed", "lock 5 released", "direction 6 reverse"'
        area = edited(
            bundled("veenhoek"), (steps, '"signal 32 proceed", "lock 5 released", "spare"')
        )
        return Story(area=area, true=["section 07 occupied"])

    def test_the_signal_is_asked_for_last(self):
        story = self.story().set("3224")
        assert story.commands == [{"direction 6 reverse"}, {"signal 32 proceed"}]

    def test_the_signal_is_never_asked_for_if_it_is_cancelled_in_between(self):
        story = self.story().key("3224N", "3224H").wait(30)
        assert "signal 32 proceed" not in set().union(*story.commands)


class TestASignalThatDrops:
    def test_and_clears_again_at_once_keeps_its_route(self):
        story = Story().set("803819").report("not signal 803 proceed").report("signal 803 proceed")
        assert (story.wait(60).reservation("035"), story.alarms()) == ("set", [])

    def test_is_not_judged_while_its_outstation_is_silent(self):
        story = Story().set("803819").put_back("803").wait(0)
        story.link(False).dead = {"Overvecht"}
        assert not story.link(True).wait(200).said("signal-dropped")
        story.dead = set()
        story.wait(200).checked().expect("signal-dropped", signal="803")


class TestElements:
    def test_a_route_does_not_undo_a_point_that_the_dispatcher_has_just_asked_for(self):
        story = Story().key("20L", "819837N")
        story.expect("route-refused", reason="requested-otherwise", subject="20")

    def test_a_word_with_a_point_that_was_never_reported_is_not_sent(self):
        story = Story(up=False)
        story.dead = {"Overvecht"}
        story.link(True).wait(200).key("17R", "803819N").wait(10)
        story.expect("route-refused", reason="unknown-state")
        assert story.commands == []

    def test_other_words_do_not_put_off_the_alarm_for_a_point_that_does_not_move(self):
        story = unheeded(Story()).key("20L").wait(10).key("854834N").wait(10)
        story.checked().expect("element-not-set", name="20")

    def test_a_point_whose_outstation_has_fallen_silent_is_given_up(self):
        story = Story()
        story.dead = {"Overvecht"}
        story.key("17R").wait(300).expect("element-given-up", name="17")

    def test_a_point_that_loses_detection_at_rest_is_reported_until_it_is_back(self):
        story = Story().report("not point 17 normal").wait(5)
        story.checked().expect("point-not-detected", name="17")
        assert story.report("point 17 normal").open_alarms() == []

    def test_a_point_that_is_not_detected_from_the_start_is_reported(self):
        story = Story(up=False)
        story.true.remove("point 17 normal")
        story.link(True).wait(90).expect("point-not-detected", name="17")

    def test_a_lock_that_is_reported_released_twice_is_left_released(self):
        story = Story().report("lock 53 released").wait(90).key("7AP748N").wait(3)
        assert story.commands == [{"lock 53 released", "signal 7AP proceed"}]

    def test_a_point_that_stays_locked_after_a_cancellation_is_reported(self):
        story = Story().set("803819").report("point 17 locked").key("803819H").wait(30)
        story.checked().expect("not-released", name="17")


def test_a_train_that_stops_elsewhere_does_not_stop_at_this_crossing():
    story = Story("10:00:35: 3,12,803704,stop=Overvecht").occupy("033").key(":move 3 075")
    assert "stop-pass 72 stop" not in story.set("882870").true


def test_a_route_is_requested_for_the_train_that_is_next_to_enter():
    story = Story(EXPRESS + "\n10:05:00: 3,12,803881").key("803819N", "882870N")
    assert [event.train for event in story.said("route-requested")] == ["1", None]


def test_an_interrogation_is_shown_among_the_raw_telegrams():
    Story().key(":raw on").wait(600).expect("interrogating", line="main")
