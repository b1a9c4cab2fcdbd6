"""Following trains through silences, late reports and the dispatcher's corrections."""

import pytest

from regelpost.area.times import parse_time
from tests.post.story import Story
from tests.post.test_tracking import EXPRESS, express


def through(*sections):
    return express("803819", "819837", "837853").run("033", *sections)


class TestAfterABreak:
    def test_a_train_that_has_not_moved_is_where_it_was(self):
        story = express("803819").occupy("034").link(False).wait(5).link(True).wait(60)
        assert story.trains() == {"1": ["033", "034"]}

    def test_a_train_that_came_meanwhile_gets_its_number(self):
        story = Story(EXPRESS + "\n10:00:20: 2,46,66X804").occupy("033").link(False).occupy("060")
        assert story.link(True).wait(60).trains() == {"1": ["033"], "2": ["060"]}

    def test_a_train_is_found_whole_over_several_sections(self):
        story = through("034", "035").link(False).run("035", "036", "037", "038").occupy("039")
        assert story.link(True).wait(60).trains() == {"1": ["038", "039"]}

    def test_a_train_that_shows_nowhere_is_reported(self):
        story = express("803819").run("033", "034", "035").link(False).free("035").link(True)
        story.wait(90).expect("train-not-detected", train="1", section="035")

    def test_a_false_occupancy_that_ended_meanwhile_is_cleared(self):
        story = express().occupy("043").link(False).free("043").link(True).wait(90)
        story.expect("section-cleared", section="043")

    def test_a_train_behind_a_silent_outstation_raises_no_alarm_of_its_own(self):
        story = express().link(False)
        story.dead = {"Overvecht"}
        assert story.link(True).wait(600).alarms() == ["link-down", "outstation-silent"]


class TestLateReports:
    def test_a_section_that_reports_after_the_tail_has_gone_is_no_new_train(self):
        story = through("034", "035", "036", "037").put_back("837").occupy("040").free("037")
        story.wait(15).occupy("038").expect("section-reported-late", train="1", section="038")
        assert story.trains() == {"1": ["040"]}
        story.wait(20).checked().expect("section-stays-occupied", train="1", section="038")

    def test_a_section_that_was_reported_too_far_ahead_is_taken_when_the_train_gets_there(self):
        story = through("034", "035").occupy("039").occupy("036", "037", "038")
        assert story.trains()["1"][-1] == "039"

    def test_an_occupancy_that_moves_along_its_route_is_the_train_however_far_ahead(self):
        story = through("034", "035").occupy("039").occupy("040")
        assert story.trains()["1"][-1] == "040"

    def test_an_undetected_train_is_beyond_the_signal_that_has_gone_back_to_stop(self):
        story = express("803819", "819837").run("033", "034", "035").free("035").wait(30)
        assert story.put_back("819").wait(5).trains() == {"1": ["036"]}


class TestArrivals:
    def test_a_train_over_half_an_hour_early_is_a_stranger(self):
        assert Story("10:31:00: 1,10,803881").occupy("033").trains() == {"?1": ["033"]}

    def test_the_alarm_says_how_early_it_is(self):
        assert Story("10:10:00: 1,10,803881").occupy("033").expect("train-early").seconds == 599

    def early_one(self):
        story = Story("10:05:00: 1,10,803881\n10:20:00: 3,12,803881").occupy("033")
        return story.set("803819").run("033", "034", "035")

    def test_a_stranger_gives_the_number_back_when_the_real_train_comes_on_time(self):
        story = self.early_one().until("10:05:30").occupy("033")
        story.expect("train-came-again", train="1")
        assert story.trains() == {"?1": ["035"], "1": ["033"]}
        assert story.post.workings.booked("3")

    def test_but_not_if_the_dispatcher_has_confirmed_it(self):
        story = self.early_one().key(":name 1 1").until("10:05:30").occupy("033")
        assert story.trains() == {"1": ["035"], "3": ["033"]}

    @pytest.mark.parametrize("time", ["10:02:00", "10:12:00", "10:19:00"])
    def test_nor_if_the_next_train_comes_at_another_time(self, time):
        assert self.early_one().until(time).occupy("033").trains() == {"1": ["035"], "3": ["033"]}

    def test_the_view_tells_when_a_train_is_booked_to_leave_for_its_next_route(self):
        story = Story("10:00:05: 1,12,803881,stop=Overvecht@10:09:00").occupy("033")
        assert story.post.view().trains["1"].departure is None
        assert story.set("803819").post.view().trains["1"].departure == parse_time("10:09:00")

    def test_a_late_train_is_not_doubted_while_the_next_is_not_due(self):
        story = Story(EXPRESS + "\n10:20:00: 3,12,803881").until("10:04:00").occupy("033")
        assert story.alarms() == []

    def test_no_train_is_presumed_on_a_stuck_entry_before_its_time(self):
        story = Story(EXPRESS + "\n10:15:00: 3,12,803881").occupy("033").set("803819")
        story.occupy("034").run("034", "035").wait(30).checked().expect("section-stays-occupied")
        assert story.trains() == {"1": ["035"]}

    def test_a_train_is_not_overdue_while_its_entry_is_taken(self):
        story = Story(EXPRESS + "\n10:01:00: 3,12,803881").occupy("033").until("10:10:00")
        assert not story.said("train-overdue")

    def test_a_train_that_is_added_may_be_one_that_another_becomes(self):
        story = Story().key(":add 10:00:05: 1,12,66X800,becomes=2", ":add 10:01:00: 2,12,805881")
        assert [e.train for e in story.until("10:10:00").said("train-overdue")] == ["1"]


class TestNaming:
    def test_a_type_stays_until_another_is_given(self):
        story = Story().occupy("033").key(":name ?1 9 46")
        assert story.key(":name 9 9").post.situation.trains.by_serial["1"].type == "46"

    def test_a_train_that_has_been_named_may_no_longer_take_anothers_number(self):
        story = express().occupy("060").key(":name ?1 9", ":name 9 1")
        story.expect("command-refused", reason="number-in-use")

    def test_a_new_itinerary_drops_the_stops_that_are_not_on_it(self):
        story = Story("10:00:05: 1,12,803881,stop=Overvecht,stop=Bilthoven").occupy("033")
        working = story.key(":name 1 1 803704").post.situation.trains.by_serial["1"].working
        assert (working.itinerary, [stop.section for stop in working.stops]) == ("803704", ["035"])


class TestItinerary:
    @pytest.mark.parametrize(("where", "route"), [("037", "837853"), ("035", "819837")])
    def test_a_train_that_is_moved_goes_on_from_there(self, where, route):
        story = express().occupy(where).key(f":move 1 {where}").free("033")
        assert story.post.view().trains["1"].next_route == route

    def test_a_train_that_is_removed_in_its_last_section_frees_the_route(self):
        story = express("803819").occupy("034", "035").key(":remove 1").free("033", "034", "035")
        assert story.reservation("035") is None

    def test_a_train_that_is_moved_off_its_route_gives_it_up(self):
        story = express("803819").occupy("034", "043").key(":move 1 043").free("033", "034")
        assert story.wait(140).reservation("035") is None

    def test_a_train_that_regains_it_ends_the_alarm(self):
        story = Story("10:00:05: 1,1,1199", "veenhoek").occupy("01")
        story.report("not point 1 normal", "point 1 reverse").run("01", "02", "04")
        assert "train-off-itinerary" in story.open_alarms()
        assert "train-off-itinerary" not in story.run("04", "05", "06").open_alarms()

    def test_a_signal_passed_at_stop_gets_no_further_route_by_itself(self):
        story = express().wait(5).occupy("034", "035").key(":mode auto").wait(30)
        assert story.commands == []

    def test_a_train_longer_than_its_last_section_ends_its_working_all_the_same(self):
        story = Story("10:00:05: 1,12,66X800").occupy("060")
        story.set("66X731", "731824", "824816", "816800")
        story.run("060", "061", "062", "063", "017", "087", "088", "089").occupy("092")
        story.wait(300).expect("train-ended", train="1", section="092")


class TestTimeLimits:
    def test_a_train_is_given_time_to_get_away_when_its_signal_clears(self):
        story = express().wait(115).set("803819").wait(30)
        assert story.alarms() == []
        story.wait(60).checked().expect("section-held-too-long", reason="no-known-reason")

    @pytest.mark.parametrize(("waited", "from_rest"), [(0, True), (30, False)])
    def test_a_train_that_passes_a_signal_just_cleared_is_starting(self, waited, from_rest):
        story = express().key("803819N").wait(8 + waited).occupy("034")
        assert (story.post.situation.trains.by_serial["1"].started_from is not None) is from_rest

    def test_a_train_on_the_other_track_of_its_station_stops_there(self):
        story = Story("10:00:05: 1,12,803881,stop=Overvecht@10:09:00").occupy("033")
        story.occupy("088").key(":move 1 088").free("033").until("10:09:30")
        assert not story.said("section-held-too-long")

    def test_but_not_at_another_station(self):
        story = Story("10:00:05: 1,12,803881,stop=Overvecht@10:09:00").occupy("033")
        story.occupy("062").key(":move 1 062").free("033").until("10:09:30")
        story.expect("section-held-too-long", section="062")


def test_a_signal_that_cleared_during_a_break_was_not_passed_at_stop():
    story = Story(EXPRESS).occupy("033").key("803819N").link(False)
    story.run("033", "034", "035").occupy("033").wait(60).link(True).wait(60)
    assert story.trains()["1"][-1] == "035"
    assert story.said("signal-passed-at-stop") == []


class TestARouteWhoseFirstSectionNeverShowedItsTrain:
    def carried_past_853(self):
        """The number is on 043, with the signal still clear."""
        story = through("034", "035", "036", "037").set("853861").run("037", "038", "039", "040")
        story.occupy("043").free("040").wait(12)
        assert story.trains() == {"1": ["043"]}
        return story

    def test_is_cancelled_once_the_field_confirms_that_the_train_is_by(self):
        assert "signal 853 proceed" not in self.carried_past_853().wait(60).true

    def test_keeps_its_signal_clear_while_the_train_may_still_be_coming(self):
        story = self.carried_past_853().occupy("040").key("861871N").wait(60)
        assert "signal 853 proceed" in story.true
        assert "signal 853 proceed" not in story.wait(180).true


def test_a_telegram_that_fakes_a_passing_does_not_drop_the_signal():
    story = through("034", "035", "036", "037")
    story.report("section 038 occupied", "not signal 837 proceed").forget()
    story.key("35L", "35R").wait(5)
    assert story.commands and all("signal 837 proceed" in each for each in story.commands)
