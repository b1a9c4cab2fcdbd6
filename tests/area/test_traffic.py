"""The load that `check` expects, against the telegrams that the simulated yard really sends."""

import pytest

from regelpost.area.loading import find_timetable
from regelpost.area.times import HOUR, MINUTE
from regelpost.area.timetable import read_timetable
from regelpost.area.traffic import line_loads, load_of
from regelpost.post.messages import Signalling
from regelpost.post.processor import Post
from regelpost.post.view import Mode, Rule
from regelpost.regulation.regulator import Regulator
from regelpost.service.engine.code_lines import Engine
from tests.area.drafting import BLAUWKAPEL
from yardsim.yard import Yard


class CountingPost(Post):
    changes = 0

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.heard = {}

    def handle(self, now, message):
        if isinstance(message, Signalling):
            self.changes += self.heard.get(message.steps[:6], message.steps) != message.steps
            self.heard[message.steps[:6]] = message.steps
        return super().handle(now, message)


def test_the_expected_telegrams_are_near_those_that_come():
    area, start = BLAUWKAPEL, 7 * HOUR - 5 * MINUTE
    busy = read_timetable(find_timetable("blauwkapel", "busy"), area)
    onward = {working.becomes for working in busy}
    rush = [w for w in busy if w.time >= 7 * HOUR and not w.becomes and w.number not in onward][:15]
    regulator = Regulator(area)
    post = CountingPost(
        area, rush, start, mode=Mode.AUTO, rule=Rule.FIRST_COME, regulator=regulator
    )
    Engine(post, start, Yard(area, rush, start)).run_until(8 * HOUR)
    (load,) = line_loads(area, rush).values()
    assert load.telegrams == pytest.approx(post.changes, rel=0.15)


def test_the_peak_is_the_busiest_ten_minutes():
    load = load_of([0, *range(HOUR, HOUR + 5 * MINUTE, 10_000)])
    assert (load.telegrams, load.peak, load.peak_from) == (31, 3, HOUR)
