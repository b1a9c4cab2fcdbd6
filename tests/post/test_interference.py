"""One route's telegram must not disturb another, however late the post hears of the field."""

from collections import deque

from hypothesis import given, settings
from hypothesis import strategies as st

from regelpost.area.times import MINUTE, SECOND
from regelpost.area.timetable import parse_timetable
from regelpost.links.posts import new_post
from regelpost.links.quicktrol.messages import Signalling
from regelpost.post.events import Event, Kind
from regelpost.service.engine.code_lines import CodeLineEngine
from tests.post.story import bundled
from yardsim.journal import What
from yardsim.yard import Yard

AREA = bundled("blauwkapel")
TIMETABLE = parse_timetable(
    "10:00:00: 1,10,803881\n10:00:05: 2,10,66X804\n10:00:10: 3,10,882804\n10:00:15: 4,10,7AP704",
    AREA,
)
WAYS = sorted({working.itinerary for working in TIMETABLE})


class SlowPost:
    """Hears each report only some telegrams later, or when the line falls quiet."""

    def __init__(self, start, lag):
        self.area, self.post = AREA, new_post(AREA, TIMETABLE, start)
        self.lag, self.waiting = lag, deque()

    def handle(self, now, message):
        if not isinstance(message, Signalling):
            return self.post.handle(now, message)
        self.waiting.append((now + self.lag, message))
        return self.catch_up(now)

    def catch_up(self, now):
        outputs = []
        while self.waiting and self.waiting[0][0] <= now:
            outputs += self.post.handle(now, self.waiting.popleft()[1])
        return outputs

    def advance(self, now):
        return self.catch_up(now) + self.post.advance(now)

    @property
    def next_deadline(self):
        deadlines = [self.post.next_deadline, *(due for due, _ in self.waiting)]
        return min(filter(None, deadlines), default=None)


KEYS = st.one_of(
    st.sampled_from([f"{name}N" for name in WAYS] + [f"{line}N" for line in range(1, 5)] * 4),
    st.sampled_from([f"{name}N" for name in AREA.routes]),
    st.sampled_from([f"{name}H" for name in AREA.routes]),
    st.sampled_from([f"{name}{hand}" for name in AREA.track.points for hand in "LR"]),
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.tuples(KEYS, st.integers(0, 12_000)), min_size=30, max_size=70), st.integers(0, 4)
)
def test_the_field_sets_and_cancels_only_what_was_asked(steps, lag):
    now = TIMETABLE[0].time - MINUTE
    yard, happenings = Yard(AREA, TIMETABLE, now), []
    yard.journal.readers.append(happenings.append)
    engine = CodeLineEngine(SlowPost(now, lag * SECOND), now, yard)
    outputs = engine.run_until(now := now + MINUTE)
    for key, pause in steps:
        outputs += engine.key(now := now + pause, key)
    outputs += engine.run_until(now + 2 * MINUTE)
    events = [output for output in outputs if isinstance(output, Event)]

    def asked(kinds, happening):
        return sum(
            event.kind in kinds
            and event.route == happening.subject
            and event.time <= happening.time
            for event in events
        )

    cancelling = (Kind.CANCELLATION_REQUESTED, Kind.ROUTE_GIVEN_UP, Kind.SIGNAL_DROPPED)
    done = []
    for happening in happenings:
        done.append((happening.what, happening.subject))
        if happening.what is What.RESERVED:
            assert done.count(done[-1]) <= asked([Kind.ROUTE_REQUESTED], happening), happening
        elif happening.what is What.CANCELLED:
            assert done.count(done[-1]) <= asked(cancelling, happening), happening
    assert not [event for event in events if event.kind is Kind.ELEMENT_CHANGED]
    for name, point in yard.ground.points.items():
        moved_for = [
            event
            for event in events
            if (event.kind is Kind.ELEMENT_REQUESTED and event.name == name)
            or (event.kind is Kind.ROUTE_REQUESTED and name in AREA.routes[event.route].points)
        ]
        assert moved_for or point.goal == "normal"
