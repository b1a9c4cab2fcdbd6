import pytest

from regelpost.post.events import Kind, Reason
from tests.post.story import Story

EXPRESS = "10:00:05: 0001,10,803881"


def test_a_route_goes_out_in_one_telegram_and_is_reported_set():
    story = Story().key("819829N")
    assert story.commands == [{"point 20 reverse", "signal 819 proceed"}]
    assert story.reservation("018") == "requested"
    story.wait(10).expect("route-set", route="819829")
    assert story.reservation("018") == "set"
    assert story.alarms() == []


def test_a_conflicting_route_is_refused_and_nothing_is_sent():
    story = Story().key("819829N").wait(10).forget().key("834820N").wait(10)
    assert story.texts() == ["Route 834820 refused: it conflicts with route 819829 at section 085"]
    assert story.commands == []


def test_a_route_that_is_only_requested_conflicts_too():
    story = Story().key("819829N", "819837N")
    story.expect("route-refused", route="819837", reason="conflict", other="819829")


def test_a_route_is_not_requested_twice():
    story = Story().key("803819N", "803819N").wait(10).key("803819N")
    assert [e.reason for e in story.said("route-refused")] == ["already-requested", "already-set"]
    assert len(story.commands) == 1


def test_a_route_into_an_occupied_section_is_refused_but_on_sight_it_is_not():
    story = Story(true=["section 092 occupied"]).key("816800N", "816800ZN")
    story.expect("route-refused", route="816800", reason="occupied", subject="092")
    assert story.commands == [{"point 15 reverse", "signal 816 on-sight"}]


def test_a_paired_point_is_not_moved_under_a_route_over_its_other_half():
    story = Story().set("749763").key("51R", "51L")
    story.expect("element-refused", name="51", reason="held-by-route", other="749763")


def test_nothing_is_requested_before_the_field_is_known():
    coming_up = Story(up=False).key("803819N")
    assert [e.reason for e in coming_up.events] == ["line-opening"]
    story = Story(up=False).link(False).forget().key("803819N").link(True).key("803819N", "17R")
    reasons = [e.reason for e in story.events if e.reason]
    assert reasons == ["link-down", "line-opening", "line-opening"]
    assert not story.post.view().sections["033"].known
    assert story.wait(60).commands == []


def test_the_first_command_moves_nothing_that_was_found_in_the_field():
    story = Story(up=False, true=["point 46 reverse", "signal 740 proceed"])
    story.true.remove("point 46 normal")
    story.link(True).wait(60).expect("route-found-set", route="740755")
    story.key("819837N")
    assert story.commands == [{"point 46 reverse", "signal 740 proceed", "signal 819 proceed"}]


def test_requests_that_wait_for_the_same_word_share_a_telegram():
    story = Story().key("803819N", "819837N", "837853N", "834820N").wait(15)
    assert story.commands[1:] == [{f"signal {n} proceed" for n in (819, 837, 834)}]


def test_a_cancellation_overtakes_the_queue():
    story = Story().set("882870").forget().key("803819N", "819837N", "882870H").wait(15)
    assert story.commands == [{"signal 803 proceed"}, set(), {"signal 819 proceed"}]


def test_a_request_cancelled_in_the_queue_moves_nothing():
    story = Story().key("803819N", "819829N", "819829H").wait(30)
    story.expect("route-cancelled", route="819829")
    assert "point 20 reverse" not in set().union(*story.commands)


def test_a_spent_signal_is_commanded_to_stop_before_it_is_asked_for_again():
    story = Story(EXPRESS).occupy("033").set("803819", "819837")
    story.run("033", "034", "035", "036", "037").forget().set("803819")
    assert story.commands == [set(), {"signal 803 proceed"}]


def test_the_entry_signals_word_goes_last():
    story = Story(area="veenhoek", true=["section 07 occupied"]).key("3224N").wait(15)
    assert "signal 32 proceed" in story.commands[-1]
    assert all("signal 32 proceed" not in command for command in story.commands[:-1])
    story.expect("route-set", route="3224")


class TestBuffer:
    def test_an_itinerary_puts_each_next_route_on_the_same_line(self):
        story = Story(EXPRESS).key("803881N")
        assert story.buffer() == {1: "819837"}
        story.key("1N")
        assert story.buffer() == {1: "837853"}
        assert [e.route for e in story.said("route-requested", train="1")] == ["803819", "819837"]

    def test_the_last_route_leaves_the_buffer_empty(self):
        assert Story().key("66X804N", "1N", "1N", "1N").buffer() == {}

    def test_typing_a_buffered_route_calls_it_up(self):
        assert Story().key("7AP704N", "748740n").buffer() == {1: "740728"}

    def test_a_refused_line_stays(self):
        story = Story().key("819829N", "834820~", "1N")
        story.expect("route-refused", route="834820")
        assert story.buffer() == {1: "834820"}

    def test_a_line_keeps_its_number_when_another_goes(self):
        assert Story().key("803819~", "882870~", "1N").buffer() == {2: "882870"}

    def test_a_buffered_itinerary_starts_at_its_first_route(self):
        assert Story().key("882804~", "1N").buffer() == {1: "870860"}

    def test_an_itinerary_goes_on_from_where_its_train_is(self):
        story = Story(EXPRESS).occupy("033").set("803819").run("033", "034", "035")
        assert story.key("803881N").buffer() == {1: "837853"}

    def test_cancelling_an_itinerary_cancels_its_routes_and_its_line(self):
        story = Story().key("803881N", "1N").wait(15).key("803881H").wait(15)
        assert {e.route for e in story.said("route-cancelled")} == {"803819", "819837"}
        assert story.buffer() == {}


class TestCancelling:
    def test_with_no_train_near_the_route_is_free_at_once(self):
        story = Story().set("803819").key("803819H").wait(8)
        story.expect("route-cancelled", route="803819", reason=None)
        assert story.reservation("035") is None

    def test_before_a_train_it_stays_locked_for_a_time(self):
        story = Story(EXPRESS).set("803819").occupy("033").key("803819H").wait(8)
        story.expect("route-cancelled", route="803819", seconds=120)
        story.wait(100).key("805819N").expect("route-refused", reason="still-locked")
        assert story.reservation("035") == "cancelled"
        story.wait(25).expect("route-released", route="803819")
        assert story.reservation("035") is None

    def test_a_locked_route_can_be_set_again(self):
        story = Story(EXPRESS).set("803819").occupy("033").key("803819H").wait(8).set("803819")
        assert story.wait(130).reservation("035") == "set"

    def test_a_route_that_a_train_has_entered_is_left_alone(self):
        story = Story(EXPRESS).set("803819").occupy("033", "034").key("803819H", "882870H")
        story.expect("cancellation-refused", route="803819", reason="entered", other="1")
        story.expect("cancellation-refused", route="882870", reason="not-set")

    def test_one_that_the_train_overtakes_is_answered_too(self):
        story = Story(EXPRESS).set("803819").occupy("033").key("803819H").occupy("034").wait(30)
        story.expect("cancellation-refused", route="803819", reason="entered", other="1")
        assert not story.said("route-cancelled")

    def test_a_signal_that_ignores_it_is_reported_once_and_told_again(self):
        story = Story().set("803819").forget()
        story.obeys = False
        story.key("803819H").wait(200)
        assert story.alarms() == ["route-not-cancelled"]
        assert story.commands == [set()] * 3
        story.report("not signal 803 proceed").wait(5).expect("route-cancelled")
        assert story.open_alarms() == []


class TestExecution:
    def test_a_route_that_is_not_set_is_reported_once_retried_and_given_up(self):
        story = Story()
        story.obeys = False
        story.key("803819N").wait(180)
        story.expect("route-not-set", route="803819", reason="stays-at-stop")
        story.expect("route-given-up", route="803819")
        assert story.commands.count({"signal 803 proceed"}) == 3
        assert story.commands[-1] == set()
        assert story.reservation("035") is None
        assert story.wait(600).open_alarms() == []

    def test_late_success_is_reported_and_ends_the_alarm(self):
        story = Story()
        story.obeys = False
        story.key("819829N").wait(10)
        story.obeys = True
        alarm = story.wait(70).expect("route-not-set", reason="not-in-position", subject="20")
        story.expect("route-set", route="819829", reason="late", ends=alarm.number)
        assert story.post.zones.get(alarm.number).ended

    def test_a_point_given_up_is_not_moved_by_a_later_word(self):
        story = Story()
        story.obeys = False
        story.key("819829N").wait(200).forget().key("854834N")
        assert story.commands == [{"signal 854 proceed"}]

    def test_the_timer_waits_for_a_busy_line(self):
        story = Story()
        story.obeys = False
        story.key("803819N")
        for _ in range(7):
            story.report("point 69 locked").report("not point 69 locked")
        story.report("signal 803 proceed").wait(30)
        assert story.alarms() == []

    def test_a_signal_that_drops_is_reported_and_its_route_cancelled(self):
        story = Story().set("803819").put_back("803").wait(60)
        assert story.alarms() == ["signal-dropped"]
        assert story.reservation("035") is None

    def test_a_signal_that_clears_by_itself_is_reported_and_then_taken_over(self):
        story = Story().report("signal 803 proceed").wait(60)
        assert story.alarms() == ["signal-cleared-unasked"]
        story.expect("route-found-set", route="803819")


class TestElements:
    @pytest.mark.parametrize(("key", "point"), [("17R", 17), ("42r", 42), ("19L", 19), ("20L", 20)])
    def test_left_and_right_follow_the_points_hand(self, key, point):
        story = Story().key(key).wait(10)
        assert story.commands == [{f"point {point} reverse"}]
        story.expect("element-set", name=str(point))

    def test_nothing_is_sent_for_a_point_that_lies_so_already(self):
        story = Story().key("17L")
        assert (story.texts(), story.commands) == (["Point 17 is left already"], [])

    @pytest.mark.parametrize(
        ("true", "reason"), [("point 17 locked", "locked"), ("section 034 occupied", "occupied")]
    )
    def test_a_point_that_may_not_move_is_refused(self, true, reason):
        story = Story().report(true).key("17R")
        story.expect("element-refused", name="17", reason=reason)
        assert story.commands == []

    def test_a_point_sent_there_and_back_raises_no_alarm(self):
        story = Story().key("17R", "17L").wait(60)
        assert (story.alarms(), story.post.view().points["17"].position) == ([], "normal")

    @pytest.mark.parametrize(
        ("there", "back", "statement"),
        [
            (":release 53", ":lock 53", "lock 53 released"),
            (":stop 71", ":pass 71", "stop-pass 71 stop"),
            (":direction 33 blauwkapel", ":direction 33 Hilversum", "direction 33 reverse"),
        ],
    )
    def test_other_elements_go_to_the_field_and_back(self, there, back, statement):
        story = Story().key(there).wait(10).key(back).wait(10)
        assert story.commands == [{statement}, set()]
        assert len(story.said("element-set")) == 2

    def test_a_route_takes_its_lock_back_and_sets_its_direction(self):
        story = Story().key(":release 53").wait(10).set("748740", "66X733")
        assert "lock 53 released" not in story.true
        assert "direction 33 reverse" in story.true
        story.key(":release 53", ":direction 33 Hilversum")
        assert [e.other for e in story.said("element-refused")] == ["748740", "66X733"]

    @pytest.mark.parametrize(("stop", "stops"), [(",stop=Bilthoven", True), ("", False)])
    def test_a_route_tells_the_crossing_whether_its_train_stops(self, stop, stops):
        story = Story(f"10:00:35: 3,12,882804{stop}").occupy("075").set("882870")
        assert ("stop-pass 72 stop" in story.true) is stops

    def test_a_point_that_does_not_move_is_reported_once_and_given_up(self):
        story = Story()
        story.obeys = False
        story.key("17R").wait(200)
        assert story.alarms() == ["element-not-set"]
        assert len(story.commands) == 3
        assert not story.post.view().points["17"].requested

    def test_a_stuck_point_gives_one_alarm_however_many_routes_fail(self):
        story = Story()
        story.obeys = False
        story.key("819829N").report("not point 20 normal").wait(200).key("819837N").wait(200)
        assert story.alarms() == ["point-not-detected"]
        assert len(story.said("route-not-set", subject="20")) == 2
        assert story.report("point 20 normal").open_alarms() == []

    def test_a_point_that_moves_by_itself_is_reported_and_left_there(self):
        story = Story().report("not point 20 normal", "point 20 reverse").key("854834N").wait(3)
        story.checked().expect("element-changed", name="20", setting="left")
        assert story.commands == [{"point 20 reverse", "signal 854 proceed"}]

    def test_one_flipped_bit_does_not_release_a_lock(self):
        story = Story().report("lock 53 released")
        story.true.remove("lock 53 released")
        assert story.key("7AP748N").wait(3).commands == [{"signal 7AP proceed"}]


class TestBlocks:
    @pytest.mark.parametrize("what", ["035", "17", "803", "section 034"])
    def test_no_route_is_requested_over_what_is_blocked(self, what):
        story = Story().key(f":block {what}", "803819N")
        story.expect("route-refused", reason="blocked", subject=what.split()[-1])
        assert story.commands == []
        story.key(f":unblock {what}").set("803819")

    def test_a_blocked_point_is_not_moved(self):
        Story().key(":block 17", "17R").expect("element-refused", reason="blocked")

    def test_blocking_under_a_set_route_says_so(self):
        Story().set("803819").key(":block 035").expect("blocked", route="803819")


def test_a_locked_point_is_not_thrown_but_takes_routes_as_it_lies():
    story = Story().key(":lock 20", "819829N", "20L")
    story.expect(Kind.ROUTE_REFUSED, reason=Reason.LOCKED, subject="20")
    story.expect(Kind.ELEMENT_REFUSED, reason=Reason.LOCKED)
    story.key("819837N").expect(Kind.ROUTE_REQUESTED, route="819837")
    story.wait(10).key("819837H").wait(15).key(":release point 20", "819829N")
    story.expect(Kind.ROUTE_REQUESTED, route="819829")


def test_a_point_that_is_being_thrown_cannot_be_locked():
    Story().key("20L", ":lock 20").expect(Kind.COMMAND_REFUSED, reason=Reason.NOT_IN_POSITION)
