"""What the post does between a doubtful report and an alarm, and with calls that may be wrong."""

from regelpost.telephone import Call, Enquiry, Topic
from tests.post.story import Story

TRAIN_1 = "10:00:00: 1,10,803881"


def with_a_wrong_answer(story):
    """In one interrogation a step is flipped, so that section 036 shows occupied."""
    word, telegram = story.word_with("section 036 occupied"), story.telegram
    story.true.add("section 036 occupied")
    wrong = telegram(word)
    story.true.remove("section 036 occupied")
    story._all_told = set(story.true), set()
    story.telegram = lambda asked: wrong if asked is word else telegram(asked)
    story.key(":interrogate")
    while not story.post.view().sections["036"].occupied:
        story.wait(1)
    story.telegram = telegram
    return story


def radio(story):
    return story.handle(Call(Topic.RADIO_CHECK, ""))


def driver(story, number, section, topic=Topic.AT_SIGNAL):
    way = next(way for way in story.area.itineraries["803881"].ways if way.section == section)
    return story.handle(Call(topic, section, number, 0, "10", "803881", way.end, None, 500))


def enquiries(story):
    return [output for output in story.outputs if isinstance(output, Enquiry)]


def test_a_wrong_answer_is_asked_again_and_raises_no_alarm():
    story = with_a_wrong_answer(Story()).wait(120)
    story.expect("checking", name="036")
    story.expect("checked", name="036")
    assert story.alarms() == []


def test_one_change_that_comes_unasked_is_believed_at_once():
    assert Story().occupy("082").alarms() == ["unexplained-occupancy"]


def test_no_route_is_set_over_what_is_in_doubt():
    with_a_wrong_answer(Story()).key("819837N").expect("route-refused", subject="036")


def test_a_false_occupancy_before_a_standing_train_is_no_overrun():
    story = Story(TRAIN_1).occupy("033").wait(400).forget().occupy("034").wait(90)
    assert (story.alarms(), story.trains()) == (["unexplained-occupancy"], {"1": ["033"]})


def test_an_overrun_that_the_driver_reports_is_that_trains():
    story = radio(Story(TRAIN_1)).occupy("033").wait(5).occupy("034")
    story.handle(Call(Topic.OVERRAN, "034", "1", signal="803")).wait(60)
    story.expect("signal-passed-at-stop", train="1", signal="803")
    assert story.trains() == {"1": ["033", "034"]}


def test_another_number_is_believed_only_when_it_is_repeated():
    story = driver(radio(Story(TRAIN_1, mode="auto")).occupy("033"), "1", "033").wait(70)
    asked = len(enquiries(story))
    assert list(driver(story, "7", "033").trains()) == ["1"]
    assert len(enquiries(story)) == asked + 1
    assert list(driver(story, "7", "033").trains()) == ["7"]


def test_two_drivers_in_one_section_are_two_trains():
    story = driver(radio(Story(TRAIN_1, mode="auto")).occupy("033"), "1", "033")
    for number in "77171":
        driver(story, number, "033")
    assert story.trains() == {"1": ["033"], "7": ["033"]}


def test_a_train_whose_driver_never_answers_is_given_up_and_its_section_stays_suspect():
    story = driver(radio(Story(TRAIN_1)).occupy("033"), "1", "033").wait(900)
    story.expect("train-lost", train="1")
    assert (story.trains(), story.open_alarms()) == ({}, ["unexplained-occupancy"])


def test_a_misheard_offer_does_not_displace_the_train_that_has_that_number():
    story = Story("10:05:00: 1,10,803881").handle(Call(Topic.OFFER, "033", "1", 36_300_000))
    story.wait(5).handle(Call(Topic.OFFER, "075", "1", 36_300_000))
    assert story.post.situation.offers.by_train["1"].section == "033"


class TestAnUndetectedTrain:
    def lost(self, mode):
        story = Story(TRAIN_1).occupy("033").set("803819").run("033", "034", "035")
        story.key(":hold 1", f":mode {mode}").free("035").wait(100)
        return story.occupy("045").wait(90)

    def test_is_offered_an_occupancy_that_it_could_have_reached(self):
        story = self.lost("manual")
        story.key(f"{story.expect('advice-place', train='1', section='045').number}A")
        assert (story.trains(), story.open_alarms()) == ({"1": ["045"]}, [])

    def test_is_not_offered_it_again_once_that_is_declined(self):
        story = self.lost("manual")
        story.key(f"{story.expect('advice-place').number}O").wait(200).expect("advice-place")
        assert story.trains() == {"1": ["035"]}

    def test_is_put_there_by_automatic_mode_if_nothing_else_fits(self):
        assert self.lost("auto").trains() == {"1": ["045"]}
