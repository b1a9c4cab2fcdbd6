import re
from dataclasses import replace

import pytest

from regelpost.post.catalogue import LANGUAGES
from regelpost.post.events import Kind, Reason, Zone
from regelpost.post.view import Worked
from tests.terminal.scenes import with_train
from tests.terminal.seat import Seat


def conflict(seat, trains=2) -> int:
    effect = ", ".join(f"{5610 + n} +{100 + n} s" for n in range(trains))
    seat.say(
        Kind.ADVICE_ORDER,
        train="5611",
        other="4012",
        section="038",
        route="837853",
        other_route="861872",
        effect=effect,
        other_effect=effect,
    )
    return list(seat.post.zones.texts[Zone.REPLIES])[-1]


def readable(seat, number) -> bool:
    lines = seat.screen.splitlines()
    start = next(
        i for i, line in enumerate(lines) if seat.console.wording.text("zone.replies") in line
    )
    shown = " ".join(line.partition("│")[0] for line in lines[start:-1])
    text = seat.console.wording.catalogue.text(seat.post.zones.get(number).event)
    assert len(lines) == seat.size[1] - 1
    return text in " ".join(shown.split())


@pytest.mark.parametrize("lang", LANGUAGES)
@pytest.mark.parametrize("trains", [2, 9])
def test_advice_is_readable_whole_at_80x24_whatever_comes_after_it(lang, trains):
    seat = Seat(lang=lang)
    number = conflict(seat, trains)
    for _ in range(5):
        seat.say(Kind.DECIDED, train="1", route="803819", reason=Reason.IN_TIME)
        seat.say(Kind.TRAIN_LOST, train="1", section="033")
    assert readable(seat, number)
    seat.types("C999N")
    assert readable(seat, number) and "999" in seat.screen


def test_ordinary_advice_leaves_the_whole_diagram_on_the_screen():
    seat = Seat()
    diagram = seat.screen.splitlines()[1:14]
    conflict(seat)
    assert seat.screen.splitlines()[1:14] == diagram


def test_conflicts_come_first_and_the_heading_counts_the_advice_that_waits():
    seat = Seat()
    seat.say(Kind.ADVICE_WAY, train="7", itinerary="803881")
    first, _ = conflict(seat), conflict(seat)
    assert readable(seat, first) and "+2 advice" in seat.screen
    assert seat.hint == f"Advice {first}: {first}A approves it, {first}O takes the other choice"


@pytest.mark.parametrize("key", "aO")
def test_the_hint_explains_the_keys_of_an_advice_and_they_act_at_once(key):
    seat = Seat()
    number = conflict(seat)
    seat.types(str(number))
    assert f"A approves advice {number} · O takes the other choice" in seat.hint
    seat.types(key)
    assert seat.sent == [f":{'other' if key == 'O' else 'approve'} {number} 5611 4012"]


def test_an_answer_is_for_the_advice_that_was_read_when_typing_began():
    seat = Seat()
    number = conflict(seat)
    seat.types(str(number))
    [text] = (text for text in seat.picture.texts if text.number == number)
    other = replace(text, event=replace(text.event, train="7", other="8"))
    seat.picture = replace(seat.picture, texts=(other,))
    seat.types("A")
    assert seat.sent == [f":approve {number} 5611 4012"]


def test_a_train_that_is_taken_over_gets_its_hint_and_its_mark():
    seat = Seat(size=(200, 50))
    seat.send(":mode auto")
    view = with_train(seat.area, seat.picture.view, "1", "803881", "033", next_route="803819")
    for worked, mark, hint in (
        (Worked.HELD, "held", "itself"),
        (Worked.BY_HAND, "by hand", "803881N"),
    ):
        trains = {"1": replace(view.trains["1"], worked=worked)}
        seat.picture = replace(seat.picture, view=replace(view, trains=trains))
        assert re.search(rf"│1 .*{mark}", seat.screen) and hint in seat.hint
