import pytest

from regelpost.links.quicktrol.messages import Garbled, Signalling
from tests.post.story import Story

TWO_EXPRESSES = "10:00:05: 1,10,66X804\n10:02:00: 2,10,66X804"
TO_THE_EDGE = ("66X731", "731824", "824816", "816804")


def test_the_line_is_ready_once_every_word_has_answered():
    story = Story(up=False).link(True)
    assert (story.interrogations, story.post.view().lines) == (1, {"main": "interrogating"})
    story.wait(40).expect("line-ready", line="main")
    assert all(section.known for section in story.post.view().sections.values())


def _spoilt(story, statement, step):
    word = story.word_with(statement)
    steps = list(story.telegram(word))
    steps[len(word.address) + [s and str(s) for s in word.steps].index(step)] = "-"
    return Signalling("main", "".join(steps))


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (lambda story: Garbled("main"), "garbled"),
        (lambda story: Signalling("main", "-" * 15), "unknown-address"),
        (lambda story: _spoilt(story, "point 17 normal", "point 17 reverse"), "impossible"),
        (lambda story: _spoilt(story, "section 062 occupied", None), "impossible"),
    ],
)
def test_a_bad_telegram_is_rejected_whole_and_the_field_interrogated(message, reason):
    story = Story()
    before = story.post.view()
    story.handle(message(story)).expect("telegram-rejected", line="main", reason=reason)
    assert story.post.view() == before
    assert story.wait(1).interrogations == 1


def test_a_burst_of_noise_is_one_alarm_and_few_interrogations():
    story = Story()
    story.dead = {word.outstation for word in story.area.signalling_words}
    for _ in range(60):
        story.handle(Garbled("main")).wait(2)
    assert story.alarms() == ["telegram-rejected"]
    assert len(story.said("telegram-rejected")) == 60
    assert story.interrogations <= 8
    story.dead = set()
    assert story.wait(300).open_alarms() == []


def test_a_silent_outstation_is_one_alarm_and_its_elements_are_stale():
    story = Story()
    story.dead = {"Bilthoven"}
    story.key(":interrogate").wait(400).expect("outstation-silent", name="Bilthoven")
    sections = story.post.view().sections
    assert (sections["075"].stale, sections["033"].stale) == (True, False)
    story.key("882870N").expect("route-refused", reason="stale")
    story.set("803819").dead = set()
    story.wait(200).expect("answering-again", name="Bilthoven")
    assert story.alarms() == ["outstation-silent"]
    story.set("882870")


def test_a_line_on_which_nobody_answers_is_one_alarm():
    story = Story()
    story.dead = {word.outstation for word in story.area.signalling_words}
    assert story.wait(1200).alarms() == ["line-silent"]


def test_a_flipped_bit_is_put_right_by_an_interrogation():
    story = Story()
    story.handle(_spoilt(story, "section 043 occupied", "section 043 occupied"))
    assert story.post.view().sections["043"].occupied
    assert not story.wait(90).post.view().sections["043"].occupied
    assert story.open_alarms() == []


def test_requests_are_not_stored_while_the_link_is_down():
    story = Story().key("803819N", "882870N", "20L").link(False).key("7AP748N")
    story.expect("route-given-up", route="882870", reason="link-down")
    story.expect("route-refused", route="7AP748", reason="link-down")
    assert story.post.view().sections["033"].stale
    story.wait(600).link(True).wait(120)
    assert story.commands == [{"signal 803 proceed"}]
    assert (story.alarms(), story.open_alarms()) == (["link-down"], [])


def test_a_train_that_went_on_unseen_is_not_confused_with_the_next_at_its_entry():
    story = Story(TWO_EXPRESSES).occupy("060").set(*TO_THE_EDGE[:2]).link(False)
    story.run("060", "061", "062", "063", "017").until("10:02:00").occupy("060")
    story.link(True).wait(90)
    assert story.trains() == {"1": ["017"], "2": ["060"]}


def test_a_train_that_left_unseen_is_reported_gone():
    story = Story(TWO_EXPRESSES).occupy("060").set(*TO_THE_EDGE).link(False)
    story.run("060", "061", "062", "063", "017", "087", "088", "089", "090", "091").free("091")
    story.until("10:03:00").occupy("060").link(True).wait(90).expect("train-left", train="1")
    assert (story.trains(), story.post.situation.reservations.by_route) == ({"2": ["060"]}, {})


def test_raw_telegrams_are_shown_on_request():
    story = Story().key(":raw on", "803819N").wait(5)
    assert story.expect("telegram-sent").detail == "+++--+++++-+++-"
    assert story.said("telegram-received")


def test_a_word_under_a_flipped_address_is_not_believed_until_it_comes_again():
    story = Story()
    real, mistaken = story.word_with("point 20 normal"), story.word_with("section 010 occupied")
    telegram = mistaken.address + story.telegram(real)[len(real.address) :]
    before = story.post.view()
    story.handle(Signalling("main", telegram)).expect("telegram-rejected", reason="implausible")
    assert story.post.view() == before
    assert story.handle(Signalling("main", telegram)).post.view() != before


def test_a_clear_signal_whose_report_was_lost_is_not_put_back_by_the_retries():
    story = Story()
    story.deaf = True
    story.key("803819N").wait(200)
    assert all("signal 803 proceed" in command for command in story.commands)
    story.deaf = False
    story.wait(200).expect("route-set", route="803819")


def test_a_flipped_signal_bit_does_not_make_another_routes_word_cancel_it():
    story = Story().set("837853")
    word = story.word_with("signal 837 proceed")
    at_stop = story.telegram(word)[: len(word.address)] + "+" * len(word.steps)
    story.handle(Signalling("main", at_stop)).forget().key("834820N").wait(90)
    assert story.commands == [{"signal 837 proceed", "signal 834 proceed"}]


def test_a_request_that_outlasts_a_dead_outstation_never_asks_for_another_route():
    story = Story()
    story.dead = {"Blauwkapel"}
    story.key("819829N").wait(200).dead = set()
    story.wait(200).key("837853N").wait(60)
    asking = [command for command in story.commands if "signal 819 proceed" in command]
    assert all("point 20 reverse" in command for command in asking)


def test_the_opening_ends_though_each_interrogation_loses_another_word():
    story = Story(up=False)
    story.dead = {"Bilthoven"}
    story.link(True).wait(20).dead = {"Blauwkapel"}
    story.wait(60).expect("line-ready", line="main")


def test_a_retry_does_not_cancel_what_another_routes_word_has_just_asked_for():
    for delay in range(20, 80, 3):
        story = Story()
        story.obeys = False
        story.key("854834N").wait(delay)
        story.obeys = True
        asked = len(story.commands)
        story.key("837853N").wait(120)
        since = ["signal 854 proceed" in command for command in story.commands[asked:]]
        assert since == sorted(since), delay
