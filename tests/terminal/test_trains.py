import re
from dataclasses import replace

import pytest

from regelpost.area.times import HOUR
from regelpost.terminal.trains import train_list
from regelpost.terminal.wording import wording_for
from tests.terminal.scenes import at_rest, blauwkapel, text_of, with_train
from tests.terminal.seat import Seat

FACTS = ["5712", "824816", "+0:03", "062", "66X804", "08:00:00"]
PICTURE = Seat().picture


def listed(width, lang, route="824816"):
    view = with_train(blauwkapel(), at_rest(blauwkapel()), "5712", "66X804", "062")
    train = replace(view.trains["5712"], delay=3000, next_route=route, departure=8 * HOUR)
    picture = replace(PICTURE, view=replace(view, trains={"5712": train}))
    return [text_of(row) for row in train_list(picture, wording_for(lang), width, 3)]


@pytest.mark.parametrize("lang", ["en", "nl"])
def test_every_fact_is_there_in_a_window_of_80_columns(lang):
    assert listed(80, lang)[2].split() == FACTS


@pytest.mark.parametrize("lang", ["en", "nl"])
@pytest.mark.parametrize("route", ["824816", "Gretz-Armainvilliers-to-Tournan-by-track-2"])
def test_a_long_name_or_a_narrow_window_never_cuts_a_title(lang, route):
    titles = set(wording_for(lang).tables["trains"].values())
    for width in range(30, 100):
        shown = re.split("  +", listed(width, lang, route)[1].strip())
        assert len(shown) >= 3 and set(shown) <= titles


def test_the_list_keeps_to_any_width():
    for width in range(12, 80):
        assert {len(row) for row in listed(width, "en")} == {width}


def test_the_train_that_needs_a_route_soonest_comes_first():
    seat = Seat(size=(200, 50))
    seat.wait(40)
    for _ in range(5):
        seat.send(":next 1")
    seat.wait(1)
    needs = re.findall(r"│(\d) +(NOW|in \d:\d\d) ", seat.screen)
    assert [number for number, _ in needs] == ["2", "3", "1"]
    assert needs[0][1] == "NOW" and needs[2][1] != "NOW"
