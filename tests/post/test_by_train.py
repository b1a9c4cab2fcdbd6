"""Working by train number, slips that are caught, and advice that is bound to its train."""

import pytest

from regelpost.api import Simulation
from regelpost.post.events import Kind, Reason
from tests.post.story import Story
from tests.regulation.junction import Junction

EXPRESS = "10:00:05: 1,10,803881"


def express():
    return Story(EXPRESS).occupy("033").forget()


def slips(story):
    return [(e.train, e.itinerary, e.route or e.other) for e in story.said(Kind.NOT_AS_BOOKED)]


def requested(story):
    return [(event.route, event.train) for event in story.said(Kind.ROUTE_REQUESTED)]


def test_next_requests_one_booked_route_after_the_other():
    story = express().key(":next 1", ":next 0001")
    assert requested(story) == [("803819", "1"), ("819837", "1")]


def test_next_moves_the_trains_line_in_the_buffer_on():
    story = express().key("803881N", ":next 1")
    assert [text.event.route for text in story.post.zones if text.number == 1] == ["837853"]


def test_next_sets_the_way_for_a_train_that_is_about_to_enter():
    assert requested(Story(EXPRESS).key(":next 1", ":next 1"))[1] == ("819837", "1")


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ([":next 7"], Reason.NO_TRAIN),
        ([":next 2"], Reason.BEHIND),
        ([":next 3"], Reason.NOT_YET),
        ([":next 1"] * 7, Reason.NEEDS_NO_ROUTE),
        ([":undo"], Reason.NO_SLIP),
        ([":next 1", ":undo 1"], Reason.NO_SLIP),
    ],
)
def test_what_cannot_be_done_for_a_train_is_refused_with_the_reason(keys, reason):
    story = Story(f"{EXPRESS}\n10:03:00: 2,12,803704\n10:06:00: 3,12,803704").occupy("033")
    story.key(*keys).expect(Kind.COMMAND_REFUSED, reason=reason)


@pytest.mark.parametrize("area", ["blauwkapel", "veenhoek"])
def test_next_without_a_number_works_a_whole_timetable_and_is_never_a_slip(area):
    simulation, kinds = Simulation(area, link="direct"), set()
    for _ in range(1500):
        kinds |= {event.kind for event in simulation.run(3) + simulation.key(":next")}
        if simulation.finished:
            break
    assert simulation.finished
    assert not kinds & {Kind.NOT_AS_BOOKED, Kind.TRAIN_OFF_ITINERARY, Kind.DEADLOCK}


def test_a_wrong_itinerary_is_answered_at_once_though_its_first_routes_are_right():
    story = express().key("803704N")
    assert slips(story) == [("1", "803881", "803704")]
    assert "Train 1 is booked for 803881, not 803704" in story.texts()[-1]


def test_it_is_said_again_at_the_route_that_turns_off_and_not_after_that():
    story = express().key("803704N", "1N", "1N")
    assert slips(story)[1:] == [("1", "803881", "819829")]


def test_a_slip_is_caught_before_the_train_has_come():
    assert slips(Story(EXPRESS).key("803819N", "819829N")) == [("1", "803881", "819829")]


def test_a_slip_is_caught_when_the_gap_before_a_wrong_route_is_closed():
    story = express().key("819829N")
    assert slips(story) == []
    assert slips(story.key("803819N")) == [("1", "803881", "819829")]


def test_a_route_for_one_train_is_no_slip_of_another_that_will_come_there_later():
    story = Story("10:00:00: 1,46,66X800\n10:00:00: 2,10,882804").occupy("060", "075")
    story.key(":next 1", *[":next 2"] * 7)
    assert requested(story)[-1] == ("816804", "2") and slips(story) == []


def test_undo_cancels_only_the_wrong_routes_and_puts_the_right_one_in_the_buffer():
    story = express().key("803704N", "1N", "1N").wait(20).key(":undo").wait(20)
    assert {e.route for e in story.said(Kind.ROUTE_CANCELLED)} == {"819829", "829728"}
    assert requested(story.forget().key("1N")) == [("819837", "1")]
    assert slips(story) == [] and not any(text.unread for text in story.post.zones)


def test_undo_straight_after_a_wrong_itinerary_cancels_nothing():
    story = express().key("803704N", ":undo", "1N")
    assert story.said(Kind.CANCELLATION_REQUESTED) == []
    assert requested(story) == [("803819", "1"), ("819837", "1")]


def advised(timetable=EXPRESS):
    junction = Junction(timetable, mode="advise", rule="first-come")
    junction.until(Kind.ADVICE_WAY)
    return junction, junction.said(Kind.ADVICE_WAY)[0].number


def test_an_answer_that_names_another_train_is_refused():
    junction, line = advised()
    junction.key(f":approve {line} 2")
    assert junction.said(Kind.COMMAND_REFUSED, reason=Reason.OTHER_ADVICE, other="1")
    junction.key(f":approve {line} 0001")
    assert junction.said(Kind.ADVICE_TAKEN, train="1")


def test_a_line_that_is_used_again_answers_the_advice_that_it_shows():
    junction, line = advised(f"{EXPRESS}\n10:00:40: 2,12,7AP763")
    # The numbers have gone round, and the arrival and the advice of train 2 get these two.
    junction.key(f"{line}W", f"{line - 1}W")
    junction.post.zones.last_number = line - 2
    junction.until(Kind.ADVICE_WAY, train="2")
    assert junction.said(Kind.ADVICE_WAY, train="2")[0].number == line
    junction.key(f"{line}A")
    assert [event.train for event in junction.said(Kind.ADVICE_TAKEN)] == ["2"]


def test_an_approval_does_not_pass_to_the_train_that_it_becomes():
    junction, line = advised("10:00:05: 1,12,803873,becomes=2\n10:09:00: 2,12,872804")
    junction.key(f"{line}A")
    junction.until(Kind.ADVICE_WAY, train="2")
    junction.wait(400)
    assert junction.said(Kind.ROUTE_REQUESTED, train="2") == []


def arrivals_after(*keys, at=0, area="blauwkapel"):
    simulation = Simulation(area, mode="auto", rule="first-come")
    events = simulation.run(at)
    for key in keys:
        events += simulation.key(key)
    events += simulation.run(2400)
    assert simulation.finished and [e.kind for e in events if e.zone == 1] == []
    return {e.train: e for e in events if e.kind in (Kind.TRAIN_ARRIVED, Kind.TRAIN_BECAME)}, events


@pytest.mark.parametrize("at", [0, 50])
def test_a_train_that_is_removed_and_added_again_comes_once_as_it_was_added(at):
    came, events = arrivals_after(":remove 3", ":add 10:02:00: 3,12,882763", at=at)
    assert came["3"].time >= 36_120_000
    assert [e.detail for e in events if e.kind is Kind.TRAIN_LEFT and e.train == "3"] == [
        "Lunetten"
    ]


def test_a_train_that_is_removed_from_the_track_is_gone_from_the_simulator():
    _, events = arrivals_after(":remove 2", at=100)
    assert {event.train for event in events if event.kind is Kind.TRAIN_LEFT} == {"1", "3", "4"}


def test_the_next_working_of_a_train_can_be_replaced():
    came, _ = arrivals_after(":remove 102", ":add 08:06:30: 102,1,3200", area="veenhoek")
    assert came["102"].kind is Kind.TRAIN_BECAME
