from tests.post.story import Story

EXPRESS = "10:00:05: 1,10,803881"


def requested(story):
    return [event.route for event in story.said("route-requested")]


def test_routes_are_set_just_ahead_of_a_train_and_no_further():
    story = Story(EXPRESS, mode="auto").wait(10)
    assert requested(story) == []
    assert requested(story.occupy("033").wait(5)) == ["803819"]
    assert requested(story.wait(15)) == ["803819", "819837"]


def test_nothing_is_set_in_manual_mode_until_the_dispatcher_says_so():
    story = Story(EXPRESS).occupy("033").wait(30)
    assert requested(story) == []
    assert requested(story.key(":mode auto"))[0] == "803819"


def test_the_route_out_of_a_booked_stop_waits_for_the_departure():
    story = Story("10:00:05: 1,12,803881,stop=Overvecht@10:05:00", mode="auto").occupy("033")
    story.wait(10).run("033", "034", "035").until("10:04:30")
    assert requested(story) == ["803819"]
    assert "819837" in requested(story.until("10:04:45"))


def test_no_route_is_set_over_a_block_until_it_is_lifted():
    story = Story(EXPRESS, mode="auto").key(":block 035").occupy("033").wait(60)
    assert (requested(story), story.said("route-refused")) == ([], [])
    assert requested(story.key(":unblock 035"))[0] == "803819"


def test_a_released_lock_is_left_to_the_dispatcher():
    story = Story("10:00:50: 4,55,7AP704", mode="auto").key(":release 53").wait(10).occupy("023")
    assert requested(story.wait(200)) == ["7AP748"]


def test_a_route_that_the_dispatcher_set_another_way_is_continued():
    story = Story(EXPRESS, mode="auto").set("819829").occupy("033").wait(10)
    story.run("033", "034", "035", "036", "085", "018").wait(20)
    assert requested(story)[:3] == ["819829", "803819", "829728"]
    assert "837853" not in requested(story)


def test_an_unknown_train_waits_for_an_answer_and_then_takes_the_main_line():
    story = Story(mode="auto").occupy("033").wait(170)
    assert requested(story) == []
    assert requested(story.wait(20))[:2] == ["803819", "819837"]


def test_what_was_set_for_a_train_that_never_was_is_cancelled():
    story = Story(EXPRESS, mode="auto").occupy("033").wait(10).free("033").wait(200)
    assert story.post.situation.reservations.by_route == {}


def test_it_is_not_cancelled_before_another_train_that_runs_towards_its_signal():
    story = Story(EXPRESS + "\n10:00:05: 2,46,66X804", mode="auto").occupy("033").wait(10)
    story.key(":hold 1").set("819837").occupy("060")
    # As if the post had set it for train 2.
    story.post.situation.reservations.by_route[
        "819837"
    ].meant_for = story.post.situation.trains.find("2").serial
    story.key(":remove 2").wait(30)
    assert "819837" not in [event.route for event in story.said("cancellation-requested")]
    assert "signal 819 proceed" in story.true


def test_a_train_is_not_let_onto_single_track_against_another():
    timetable = "10:00:05: 1,1,1199\n10:00:10: 2,1,3200"
    story = Story(timetable, "veenhoek", mode="auto").occupy("07", "01").wait(60)
    assert "3224" in requested(story)
    assert "2199" not in requested(story)


class TestTheDispatcherWins:
    def test_a_held_train_gets_no_route_until_it_is_freed(self):
        story = Story(EXPRESS, mode="auto").occupy("033").key(":hold 1").wait(10)
        assert requested(story.run("033", "034", "035").wait(120)) == ["803819"]
        assert "819837" in requested(story.key(":free 1"))

    def test_a_cancelled_route_is_not_set_again(self):
        story = Story(EXPRESS, mode="auto").occupy("033").wait(5).key("803819H").wait(300)
        story.expect("train-taken", train="1")
        assert requested(story) == ["803819"]

    def test_going_back_to_manual_stops_it_at_once(self):
        story = Story(EXPRESS, mode="auto").occupy("033").key(":mode manual")
        assert requested(story.wait(10).run("033", "034", "035").wait(60)) == ["803819"]
