from regelpost.post.events import Zone
from tests.post.story import Story


def replies(story):
    return story.post.zones.texts[Zone.REPLIES]


def test_a_new_text_is_marked_until_it_has_been_seen():
    story = Story().key("98L", "99R")
    first, second = (event.number for event in story.events)
    story.key(f":seen {first}")
    assert (replies(story)[first].unread, replies(story)[second].unread) == (False, True)
    assert not any(text.unread for text in story.key("C").post.zones)


def test_an_erased_text_leaves_the_others_their_numbers():
    story = Story().key("17L", "19R")
    first, second = story.events
    story.key(f"{first.number}W")
    assert first.number not in replies(story)
    assert replies(story)[second.number].event == second


def test_seen_texts_make_room_but_a_kept_one_and_an_open_alarm_stay():
    story = Story().occupy("043").key("17L")
    alarm, kept = story.events
    story.key(f"{kept.number}B", *["19R"] * 60, "C")
    assert len(replies(story)) == 21
    assert story.post.zones.get(kept.number).kept
    assert story.post.zones.get(alarm.number).event == alarm


def test_unread_texts_wait_and_beyond_a_bound_are_counted_for_the_logbook():
    story = Story().key("C", *(f"x{n}L" for n in range(400)))
    unread = sum(text.unread for text in replies(story).values())
    assert unread + story.post.zones.overflow[Zone.REPLIES] == 400
    assert len({text.number for text in story.post.zones}) == len(list(story.post.zones))


def unread(story):
    return [text.event.kind for text in story.post.zones if text.unread]


def test_routine_texts_are_never_unread_and_keep_line_numbers_short():
    story = Story("10:00:05: 1,10,803881").set("803819").run("033", "034").key(*["19R"] * 300)
    assert unread(story) == []
    assert max(event.number or 0 for event in story.events) < 100


def test_an_alarm_and_a_question_outlast_any_flood_of_routine():
    story = Story("10:00:05: 1,10,803881").occupy("043").key("803704N", *["19R"] * 600)
    assert unread(story) == ["unexplained-occupancy", "not-as-booked"]


def test_the_same_refusal_counts_once_and_having_nothing_to_set_is_none():
    assert unread(Story().key(*["99L", ":next"] * 5)) == ["command-refused"]


def test_a_refusal_is_read_once_the_route_has_been_requested_after_all():
    story = Story().key(":block 035", "803819N")
    assert unread(story) == ["route-refused"]
    assert unread(story.key(":unblock 035", "819837N")) == ["route-refused"]
    assert unread(story.key("803819N")) == []


def test_the_end_of_an_erased_alarm_marks_no_other_text():
    story = Story().occupy("043")
    story.key(f"{story.events[0].number}W").free("043").wait(30)
    assert not any(text.ended for text in story.post.zones)
