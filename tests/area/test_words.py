"""Telegram words: they fit their telegrams, can be told apart, and cover every element."""

import pytest

from regelpost.area.loading import build_area
from regelpost.quicktrol import codec
from tests.area.drafting import BLAUWKAPEL, VEENHOEK, edited, faults, the_fault

LAST_STEP = '"stop-pass 7 stop",\n]'


@pytest.mark.parametrize("area", [BLAUWKAPEL, VEENHOEK], ids=lambda area: area.name)
def test_every_word_is_padded_to_fill_its_telegram(area):
    for word in area.command_words:
        commands = codec.encode_command(word.address, [False] * len(word.steps))
        assert len(commands) == 1 + word.coupled
    for word in area.signalling_words:
        assert len(word.address) + len(word.steps) == codec.SIGNALLING_STEPS


def test_a_spare_step_keeps_its_place():
    area = build_area(edited(("words", '"signal 11 proceed",', '"spare", "signal 11 proceed",')))
    steps = [step and str(step) for step in area.command_words[0].steps]
    assert steps[:3] == ["point 1 reverse", None, "signal 11 proceed"]


def test_an_overfull_command_fits_once_it_is_coupled():
    overfull = ("words", LAST_STEP, '"spare", ' * 4 + LAST_STEP)
    assert "8 steps, and room for 7; move the rest" in the_fault(edited(overfull))
    coupled = ("words", 'address = "+++-++"', 'address = "+++-++"\ncoupled = true')
    assert len(build_area(edited(overfull, coupled)).command_words[0].steps) == 19


def test_each_line_has_addresses_of_its_own():
    area = build_area(edited(("words", '"+-+"', '"+++-++"')))
    assert [word.line for word in area.command_words if word.address == "+++-++"] == [
        "west",
        "east",
    ]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"++++-+"', '"+++-++"', "+++-++ is also the address of command_words[1]"),
        ('"++++-+"', '"+++"', "+++-++ begins with +++, the address of command_words[2]"),
        ('"+-+"', f'"{"+" * 13}"', "leaves no room for a step"),
        ('line = "east"', 'line = "eats"', 'there is no line "eats"; did you mean "east"?'),
        ('line = "east"', "", "the area has several; choose from west, east"),
        ('"point 2 reverse",', '"point 2 reverse", "signal 11 proceed",', "11 is in two words"),
        ('"signal 21 on-sight",', "", 'never commanded in full; add "signal 21 on-sight"'),
        ('"point 1 reverse",', "", "point 1 is never commanded"),
        ('"section 04 occupied",', "", "sections.04: section 04 is never reported"),
        ('"point 2 locked",', "", 'never reported in full; add "point 2 locked"'),
        ('"point 1 locked",', '"point 1 locked", "spare",', "10 steps, and room for 9"),
        ('"lock 5 locked",', '"lock 5 locked", "point 1 locked",', "also reported in signalling"),
        (LAST_STEP, '"point 1 reverse", ' + LAST_STEP, "is in this word twice"),
        (LAST_STEP, '"point 1 normal", ' + LAST_STEP, 'cannot say "normal" of a point'),
        (LAST_STEP, '"section 01 occupied", ' + LAST_STEP, 'cannot hold a "section"'),
        (LAST_STEP, '"signal 12 proceed", ' + LAST_STEP, 'there is no signal "12"'),
        (LAST_STEP, '"point 1", ' + LAST_STEP, '"point 1" is not a statement'),
    ],
)
def test_one_mistake_in_the_words_is_one_fault(old, new, said):
    assert said in the_fault(edited(("words", old, new)))


def test_a_signal_cannot_have_its_on_sight_step_in_another_word():
    source = edited(
        ("words", '"signal 21 on-sight",', ""),
        ("words", LAST_STEP, '"signal 21 on-sight", ' + LAST_STEP),
    )
    assert "signal 21 is in two words" in the_fault(source)


def test_the_two_positions_of_a_point_are_reported_together():
    source = edited(
        ("words", '"point 2 normal",', ""),
        ("words", '"lock 5 locked",', '"lock 5 locked", "point 2 normal",'),
    )
    assert "report both positions in one word" in the_fault(source)


def test_a_line_that_reports_nothing_could_never_be_ready():
    source = edited(("area", '"west", "east"', '"west", "east", "north"'))
    assert "line north has no signalling word" in the_fault(source)


def test_an_automatic_signal_and_a_paired_switch_take_no_commands():
    steps = '"signal 881 proceed", "point 31B reverse", "signal 860 proceed"'
    source = edited(("words", '"signal 860 proceed"', steps), area=BLAUWKAPEL)
    assert {fault.cause for fault in faults(source)} == {
        "signal 881 is automatic",
        "31B moves with point 31",
    }
