from dataclasses import replace

import pytest

from regelpost.area.times import HOUR
from regelpost.terminal.trains import train_list
from regelpost.terminal.wording import wording_for
from tests.terminal.scenes import at_rest, blauwkapel, text_of, with_train

FACTS = ["5712", "062", "66X804", "+0:03", "824816", "08:00:00"]


def listed(width, lang):
    view = with_train(blauwkapel(), at_rest(blauwkapel()), "5712", "66X804", "062")
    train = replace(view.trains["5712"], delay=3000, next_route="824816", departure=8 * HOUR)
    rows = train_list(replace(view, trains={"5712": train}), wording_for(lang), width, 3)
    return [text_of(row) for row in rows]


@pytest.mark.parametrize("lang", ["en", "nl"])
def test_no_fact_is_cut_while_there_is_room_for_them_all(lang):
    for width in range(len("  ".join(FACTS)), 80):
        assert listed(width, lang)[2].split() == FACTS


def test_the_list_keeps_to_any_width():
    for width in range(12, 80):
        assert {len(row) for row in listed(width, "en")} == {width}
