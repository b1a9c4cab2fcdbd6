"""A train's journey as the places where it can wait, for the deadlock check."""

from collections.abc import Iterator, Sequence

from regelpost.area.model import Area, Working
from regelpost.area.track import Track, Way
from regelpost.post.situation import Situation
from regelpost.post.tracking.journeys import Journey
from regelpost.post.tracking.trains import Train
from regelpost.regulation.deadlock import Halt, Run, stuck
from regelpost.regulation.needs import Need
from regelpost.regulation.prediction.rivals import may_pass, workings_over

# A train that is due within this time may turn up at its entry whatever the post does.
_SOON = 600_000


class Halts:
    def __init__(self, area: Area) -> None:
        track = area.track
        # Under automatic signals a train may run on to a section that no route holds for it.
        self._feeders = {
            name: {name} | {on.section for way in section.ways for on in track.plain_run(way)}
            for name, section in track.sections.items()
        }
        for name, section in track.sections.items():
            for way in section.ways:
                for on in track.plain_run(way):
                    self._feeders[on.section].add(name)

    def would_block(self, situation: Situation, need: Need) -> bool:
        """Whether more trains are stuck for good once this train has its route."""
        before = _run_of(situation, need.train, need.journey, need.leg)
        others = self._in_the_way(situation, need, before)
        worse = stuck([before[1:], *others])
        return worse > 0 and worse > stuck([before, *others])

    def _in_the_way(self, situation: Situation, need: Need, own: Run) -> list[Run]:
        """The trains on this one's road, and those on theirs.

        If they can all leave, the rest are no worse off than now. One that stays concerns those
        that have yet to pass there.
        """
        expected, runs = situation.bookings.expected, [own]
        found, searched = {need.train.serial}, set[str]()
        for run in runs:
            road = {s for halt in run for name in halt.approach for s in self._feeders[name]}
            road.update(_coming_over(situation, run[-1].standing))
            for section in sorted(road - searched):
                for train in _trains_for(situation, section):
                    if train.serial not in found:
                        found.add(train.serial)
                        journey = situation.journeys.of(train)
                        runs.append(
                            _run_of(situation, train, journey, situation.journeys.next_leg(journey))
                        )
                if section in expected and section not in need.route.sections:
                    runs += _run_to_come(situation, section)
            searched |= road
        return runs[1:]


def _coming_over(situation: Situation, sections: frozenset[str]) -> Iterator[str]:
    """Where the trains are, present or next to enter, whose journeys lead over these sections."""
    if not sections:
        return
    for train in situation.trains.by_serial.values():
        if may_pass(situation, train, sections):
            yield train.body[-1].way.section
    for working in workings_over(situation, sections):
        yield situation.bookings.first_way(working).section


def _trains_for(situation: Situation, section: str) -> list[Train]:
    """The trains that are in a section, or have been given it."""
    trains = [*situation.trains.in_sections([section])]
    if reserved := situation.reservations.by_section.get(section):
        train = situation.trains.by_serial.get(reserved.train or reserved.meant_for or "")
        trains += filter(
            None, [train or situation.journeys.train_for(situation.area.routes[reserved.route])]
        )
    return trains


def _run_of(situation: Situation, train: Train, journey: Journey, leg: int | None) -> Run:
    """The halts from the signal of this leg onwards; with no leg, only the journey's end."""
    behind = [stretch.way for stretch in train.body[:-1]]
    if train.ended:
        return [Halt(frozenset(), frozenset(stretch.way.section for stretch in train.body))]
    length = situation.progress.type_of(train).length
    return _halts(situation, behind, journey, leg, length, train.working)


def _run_to_come(situation: Situation, section: str) -> list[Run]:
    """The next train at an entry, as if it stood there already."""
    queue, reserved = situation.bookings.expected[section], situation.reservations.by_section
    if not queue or section in situation.trains.occupants or section in reserved:
        return []
    if (working := queue[0]).time > situation.clock.now + _SOON:
        return []
    journey = situation.journeys.along(situation.area.itineraries[working.itinerary])
    return [
        _halts(situation, [], journey, 0, situation.area.train_types[working.type].length, working)
    ]


def _halts(
    situation: Situation,
    behind: list[Way],
    journey: Journey,
    leg: int | None,
    length: float,
    working: Working | None,
) -> Run:
    ways = [*behind, *journey.ways]
    ends = [len(behind) + index for index, _ in journey.legs[leg:]] if leg is not None else []
    # Looking one working further is enough to know how it gets out of where it ends.
    if working := situation.bookings.successor_of(working):
        onward = situation.journeys.along(situation.area.itineraries[working.itinerary])
        ends += [len(ways) + index for index, _ in onward.legs]
        ways += onward.ways
    track, halts = situation.area.track, []
    start = ends[0] if ends else len(ways)
    for end in [*ends, len(ways)]:
        approach = frozenset(way.section for way in ways[start:end])
        halts.append(Halt(approach, covered(track, ways[:end], length)))
        start = end
    if working and working.becomes in situation.bookings.successors:
        # It will move on from there too, which is checked when it sets out on that working.
        halts[-1] = Halt(halts[-1].approach, frozenset())
    return halts


def covered(track: Track, ways: Sequence[Way], length: float) -> frozenset[str]:
    """The sections under a train that stands at the end of these ways."""
    if ways[-1].end in track.edges:
        return frozenset()
    under: set[str] = set()
    for way in reversed(ways):
        if way.section not in under:
            under.add(way.section)
            length -= track.sections[way.section].length
        if length <= 0:
            break
    return frozenset(under)
