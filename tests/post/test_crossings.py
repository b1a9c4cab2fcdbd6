from tests.post.story import Story

TO_BILTHOVEN = ("075", "076", "077")


def at_the_platform(stop=""):
    return Story(f"10:00:05: 3,12,882804{stop}").occupy("075").set("882870").run(*TO_BILTHOVEN)


def test_a_crossing_that_warns_for_a_train_is_no_news():
    story = at_the_platform().report("crossing 82 warning").set("870860").run("077", "078", "079")
    assert story.report("not crossing 82 warning").wait(30).alarms() == []


def test_one_that_does_not_is_reported_once():
    story = at_the_platform().set("870860").wait(20).run("077", "078", "079").wait(20)
    story.expect("crossing-not-warning", name="82", train="3")


def test_it_need_not_warn_for_a_stopping_train_until_the_signal_clears():
    story = at_the_platform(",stop=Bilthoven@10:03:00").wait(60)
    assert story.alarms() == []
    story.set("870860").wait(15).expect("crossing-not-warning")


def test_one_that_stays_closed_is_reported_until_it_opens():
    story = Story().report("crossing 81 warning").wait(290)
    assert story.alarms() == []
    story.wait(20).checked().expect("crossing-closed-too-long", name="81")
    assert story.report("not crossing 81 warning").open_alarms() == []


def test_a_busy_line_does_not_hide_a_silent_crossing_whose_word_has_had_its_turn():
    story = Story("10:00:05: 3,12,882804").occupy("075").set("882870", "870860")
    story.occupy("076").occupy("077")
    for _ in range(2):
        story.occupy("015").free("015").occupy("015").free("015")
    story.free("075").occupy("015").report("crossing 82 warning").wait(30)
    story.expect("crossing-not-warning", name="82", train="3")
