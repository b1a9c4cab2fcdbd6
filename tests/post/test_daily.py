from regelpost.area.times import DAY, HOUR, MINUTE, parse_time
from regelpost.area.timetable import parse_timetable
from regelpost.links.posts import memory_of
from regelpost.post.messages import ClockSet
from regelpost.tape import snapshot
from tests.post.story import Story
from tests.service.halt import AREA


def daily(timetable):
    story = Story(area=AREA)
    story.post.daily.follow(parse_timetable(timetable, AREA))
    return story.wait(1)


def a_train_passes(story, time):
    story.wait((time - story.now) / 1000).forget()
    story.occupy("01").set("1199").run("01", "02").free("02")
    assert story.alarms() == []
    return story.expect("train-left").train


def expected(story):
    return [(e.train, e.detail) for e in story.forget().key(":trains").said("train-expected")]


def test_the_same_trains_are_expected_every_day_and_the_state_does_not_grow():
    story, sizes = daily("00:00:10: 1,1,1100\n12:00:00: 2,1,1100"), []
    for day in range(8):
        assert a_train_passes(story, day * DAY + 12 * HOUR) == "2"
        assert a_train_passes(story, (day + 1) * DAY + 10_000) == "1"
        memory = memory_of(story.key("C").post)
        memory.post.timetable.done.clear()
        sizes.append(len(snapshot.capture(memory)()))
    assert sizes[-1] < sizes[4] * 1.02


def test_a_train_that_never_comes_is_given_up_in_time_for_tomorrows():
    story = daily("10:30:00: 1,1,1100").until("17:10:00")
    story.expect("train-given-up", train="1")
    assert story.open_alarms() == []
    assert a_train_passes(story, DAY + parse_time("10:30")) == "1"


def test_a_removed_train_stays_away_today_only():
    story = daily("12:00:00: 1,1,1100").key(":remove 1").until("13:00:00")
    assert (story.alarms(), expected(story)) == ([], [])
    assert expected(story.until("20:00:00")) == [("1", "12:00:00")]


def test_trains_keep_to_the_wall_clock_when_summer_time_begins():
    story = daily("10:30:00: 1,1,1100\n12:00:00: 2,1,1100").handle(ClockSet(HOUR))
    assert story.texts()[0] == "The clock has been set from 10:00:01 to 11:00:01"
    story.expect("train-given-up", train="1")
    story.key(":add 12:30:00: 3,1,1100")
    assert expected(story) == [("2", "12:00:00"), ("3", "12:30:00")]
    assert a_train_passes(story, 11 * HOUR) == "2"
    assert a_train_passes(story, 11 * HOUR + 30 * MINUTE) == "3"


def test_the_hour_that_comes_twice_brings_no_train_twice():
    story = daily("10:30:00: 1,1,1100\n12:00:00: 2,1,1100")
    a_train_passes(story, parse_time("10:30"))
    assert expected(story.handle(ClockSet(DAY - HOUR)).wait(1)) == [("2", "12:00:00")]
    assert a_train_passes(story, 13 * HOUR) == "2"


def test_a_step_of_the_clock_moves_no_timer():
    def alarm_time(ahead):
        story = Story(area=AREA)
        story.obeys = False
        return story.key("1199N").handle(ClockSet(ahead)).wait(30).expect("route-not-set").time

    assert alarm_time(0) == alarm_time(5 * HOUR) == alarm_time(DAY - 5 * HOUR)


def test_a_new_timetable_replaces_the_old_but_not_what_the_dispatcher_added():
    story = daily("11:00:00: 1,1,1100").key(":add 12:30:00: 3,1,1100")
    story.post.daily.follow(parse_timetable("11:15:00: 2,1,1100", AREA))
    assert expected(story.wait(1)) == [("2", "11:15:00"), ("3", "12:30:00")]


def test_a_number_that_is_expected_already_is_not_booked_twice():
    story = Story("22:00:00: 1,1,1100", AREA)
    story.post.daily.follow(parse_timetable("22:00:00: 1,1,1100", AREA))
    assert expected(story.wait(1)) == [("1", "22:00:00")]
