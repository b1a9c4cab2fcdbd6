from regelpost.post.events import Zone
from tests.post.story import Story


def replies(story):
    return story.post.zones.texts[Zone.REPLIES]


def test_a_new_text_is_marked_until_it_has_been_seen():
    story = Story().key("17L", "19R")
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
    story = Story().key("C", *["17L"] * 400)
    unread = sum(text.unread for text in replies(story).values())
    assert unread + story.post.zones.overflow[Zone.REPLIES] == 400
    assert len({text.number for text in story.post.zones}) == len(list(story.post.zones))


def test_the_end_of_an_erased_alarm_marks_no_other_text():
    story = Story().occupy("043")
    story.key(f"{story.events[0].number}W").free("043").wait(30)
    assert not any(text.ended for text in story.post.zones)
