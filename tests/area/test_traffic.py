"""The load that `check` expects, against the telegrams that the simulated yard really sends."""

import pytest

from regelpost.area.loading import find_timetable
from regelpost.area.times import HOUR, MINUTE
from regelpost.area.timetable import read_timetable
from regelpost.area.traffic import line_loads, load_of
from regelpost.links.posts import new_post
from regelpost.links.quicktrol.messages import Signalling
from regelpost.post.view import Mode, Rule
from regelpost.service.engine.code_lines import CodeLineEngine
from tests.area.drafting import BLAUWKAPEL
from yardsim.yard import Yard


class ChangeCounter:
    def __init__(self):
        self.changes, self.heard = 0, {}

    def told(self, now, message):
        if isinstance(message, Signalling):
            self.changes += self.heard.get(message.steps[:6], message.steps) != message.steps
            self.heard[message.steps[:6]] = message.steps

    def stepped(self, step):
        pass


def test_the_expected_telegrams_are_near_those_that_come():
    area, start = BLAUWKAPEL, 7 * HOUR - 5 * MINUTE
    busy = read_timetable(find_timetable("blauwkapel", "busy"), area)
    onward = {working.becomes for working in busy}
    rush = [w for w in busy if w.time >= 7 * HOUR and not w.becomes and w.number not in onward][:15]
    post = new_post(area, rush, start, mode=Mode.AUTO, rule=Rule.FIRST_COME)
    post.witnesses.append(counter := ChangeCounter())
    CodeLineEngine(post, start, Yard(area, rush, start)).run_until(8 * HOUR)
    (load,) = line_loads(area, rush).values()
    assert load.telegrams == pytest.approx(counter.changes, rel=0.15)


def test_the_peak_is_the_busiest_ten_minutes():
    load = load_of([0, *range(HOUR, HOUR + 5 * MINUTE, 10_000)])
    assert (load.telegrams, load.peak, load.peak_from) == (31, 3, HOUR)
