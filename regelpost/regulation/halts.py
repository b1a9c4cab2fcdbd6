"""A train's journey as the places where it can wait, for the deadlock check."""

from collections.abc import Sequence

from regelpost.area.model import Working
from regelpost.area.track import Track, Way
from regelpost.post.journeys import Journey
from regelpost.post.parts import Parts
from regelpost.post.state import Train
from regelpost.regulation.deadlock import Halt, Run

# A train that is due within this time may turn up at its entry whatever the post does.
_SOON = 600_000


def run_of(parts: Parts, train: Train, journey: Journey, leg: int | None) -> Run:
    """The halts from the signal of this leg onwards; with no leg, only the journey's end."""
    behind = [step.way for step in train.body[:-1]]
    if train.ended:
        return [Halt(frozenset(), frozenset(step.way.section for step in train.body))]
    length = parts.progress.type_of(train).length
    return _halts(parts, behind, journey, leg, length, train.working)


def runs_to_come(parts: Parts) -> list[Run]:
    """The next train at each entry, as if it stood there already."""
    state, runs = parts.state, []
    for section, queue in state.expected.items():
        taken = section in state.occupants or section in state.held
        if queue and not taken and queue[0].time <= state.now + _SOON:
            working = queue[0]
            journey = parts.journeys.along(parts.area.itineraries[working.itinerary])
            length = parts.area.train_types[working.type].length
            runs.append(_halts(parts, [], journey, 0, length, working))
    return runs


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
    successors = dict(parts.state.successors) if working and working.becomes else {}
    while working and (working := successors.pop(working.becomes or "", None)):
        onward = parts.journeys.along(parts.area.itineraries[working.itinerary])
        ends += [len(ways) + index for index, _ in onward.legs]
        ways += onward.ways
    track, halts = parts.area.track, []
    start = ends[0] if ends else len(ways)
    for end in [*ends, len(ways)]:
        approach = frozenset(way.section for way in ways[start:end])
        halts.append(Halt(approach, covered(track, ways[:end], length)))
        start = end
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
