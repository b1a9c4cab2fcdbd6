"""A train's journey as the places where it can wait, for the deadlock check."""

from collections.abc import Iterator, Sequence

from regelpost.area.model import Area, Working
from regelpost.area.track import Track, Way
from regelpost.legacy.core.state import Train
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.regulation.company import may_pass, workings_over
from regelpost.legacy.regulation.deadlock import Halt, Run, stuck
from regelpost.legacy.regulation.needs import Need
from regelpost.legacy.trains.journeys import Journey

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

    def would_block(self, parts: Parts, need: Need) -> bool:
        """Whether more trains are stuck for good once this train has its route."""
        before = _run_of(parts, need.train, need.journey, need.leg)
        others = self._in_the_way(parts, need, before)
        worse = stuck([before[1:], *others])
        return worse > 0 and worse > stuck([before, *others])

    def _in_the_way(self, parts: Parts, need: Need, own: Run) -> list[Run]:
        """The trains on this one's road, and those on theirs.

        If they can all leave, the rest are no worse off than now. One that stays concerns those
        that have yet to pass there.
        """
        state, runs = parts.state, [own]
        found, searched = {need.train.serial}, set[str]()
        for run in runs:
            road = {s for halt in run for name in halt.approach for s in self._feeders[name]}
            road.update(_coming_over(parts, run[-1].standing))
            for section in sorted(road - searched):
                for train in _trains_for(parts, section):
                    if train.serial not in found:
                        found.add(train.serial)
                        journey = parts.journeys.of(train)
                        runs.append(
                            _run_of(parts, train, journey, parts.journeys.next_leg(journey))
                        )
                if section in state.expected and section not in need.route.sections:
                    runs += _run_to_come(parts, section)
            searched |= road
        return runs[1:]


def _coming_over(parts: Parts, sections: frozenset[str]) -> Iterator[str]:
    """Where the trains are, present or next to enter, whose journeys lead over these sections."""
    if not sections:
        return
    for train in parts.state.trains.values():
        if may_pass(parts, train, sections):
            yield train.body[-1].way.section
    for working in workings_over(parts, sections):
        yield parts.roster.first_way(working).section


def _trains_for(parts: Parts, section: str) -> list[Train]:
    """The trains that are in a section, or have been given it."""
    trains = parts.tracking.trains_in([section]) if section in parts.state.occupants else []
    if hold := parts.holds.over(section):
        train = parts.state.trains.get(hold.train or hold.meant_for or "")
        trains += filter(None, [train or parts.journeys.train_for(parts.area.routes[hold.route])])
    return trains


def _run_of(parts: Parts, train: Train, journey: Journey, leg: int | None) -> Run:
    """The halts from the signal of this leg onwards; with no leg, only the journey's end."""
    behind = [step.way for step in train.body[:-1]]
    if train.ended:
        return [Halt(frozenset(), frozenset(step.way.section for step in train.body))]
    length = parts.progress.type_of(train).length
    return _halts(parts, behind, journey, leg, length, train.working)


def _run_to_come(parts: Parts, section: str) -> list[Run]:
    """The next train at an entry, as if it stood there already."""
    state, queue = parts.state, parts.state.expected[section]
    if not queue or section in state.occupants or section in state.held:
        return []
    if (working := queue[0]).time > state.now + _SOON:
        return []
    journey = parts.journeys.along(parts.area.itineraries[working.itinerary])
    return [_halts(parts, [], journey, 0, parts.area.train_types[working.type].length, working)]


def _halts(
    parts: Parts,
    behind: list[Way],
    journey: Journey,
    leg: int | None,
    length: float,
    working: Working | None,
) -> Run:
    ways = [*behind, *journey.ways]
    ends = [len(behind) + index for index, _ in journey.legs[leg:]] if leg is not None else []
    # Looking one working further is enough to know how it gets out of where it ends.
    if working and (working := parts.state.successors.get(working.becomes or "")):
        onward = parts.journeys.along(parts.area.itineraries[working.itinerary])
        ends += [len(ways) + index for index, _ in onward.legs]
        ways += onward.ways
    track, halts = parts.area.track, []
    start = ends[0] if ends else len(ways)
    for end in [*ends, len(ways)]:
        approach = frozenset(way.section for way in ways[start:end])
        halts.append(Halt(approach, covered(track, ways[:end], length)))
        start = end
    if working and working.becomes in parts.state.successors:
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
