"""Signalling words: what changes together goes into one word, and neighbours fill it up."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush

from regelpost.area.elements import REPORTED, Element, Statement
from regelpost.area.track import Track

_ROOM = 9
# Each may need a command word of its own, and an outstation has four.
_MOST_SIGNALS = 3


@dataclass
class Report:
    """The steps of one signalling word."""

    near: str
    """The nearest place with a name."""
    steps: list[Statement] = field(default_factory=list)

    def takes(self, steps: list[Statement]) -> bool:
        together = self.steps + steps
        signals = sum(step.element is Element.SIGNAL for step in together)
        return len(together) <= _ROOM and signals <= _MOST_SIGNALS


def reports_of(track: Track) -> list[Report]:
    """In order along the track, so that words that follow each other lie near each other."""
    waiting = _elements_by_section(track)
    places = _nearest_places(track)
    reports: list[Report] = []
    for seed in _along_the_track(track):
        while seed in waiting:
            report = Report(places.get(seed, ""))
            _fill(report, seed, waiting, track)
            if reports and reports[-1].near == report.near and reports[-1].takes(report.steps):
                reports[-1].steps += report.steps
            else:
                reports.append(report)
    return reports


def _fill(
    report: Report, seed: str, waiting: dict[str, list[list[Statement]]], track: Track
) -> None:
    """Only the first section may be divided over words, if it is too much for one."""
    while waiting[seed] and report.takes(waiting[seed][0]):
        report.steps += waiting[seed].pop(0)
    if waiting[seed]:
        return
    del waiting[seed]
    taken = [seed]
    for section in taken:
        for other in _neighbours(track, section):
            steps = [step for element in waiting.get(other, ()) for step in element]
            if steps and report.takes(steps):
                report.steps += steps
                del waiting[other]
                taken.append(other)


def _elements_by_section(track: Track) -> dict[str, list[list[Statement]]]:
    """A signal goes with the section beyond it, since a train changes both at once."""
    homes = [(Element.SECTION, name, name) for name in track.sections]
    homes += [
        (Element.SIGNAL, signal.name, track.onward(track.approach(signal))[0].section)
        for signal in track.signals.values()
        if not signal.automatic
    ]
    homes += [(Element.POINT, e.name, e.sections[0]) for e in track.points.values()]
    homes += [(Element.LOCK, e.name, e.section) for e in track.locks.values()]
    homes += [(Element.DIRECTION, e.name, e.sections[0]) for e in track.directions.values()]
    homes += [(Element.STOP_PASS, e.name, e.section) for e in track.stop_passes.values()]
    homes += [(Element.CROSSING, e.name, e.sections[0]) for e in track.crossings.values()]
    found: dict[str, list[list[Statement]]] = defaultdict(list)
    for element, name, section in homes:
        found[section].append([Statement(element, name, claim) for claim in REPORTED[element]])
    return dict(found)


def _neighbours(track: Track, section: str) -> list[str]:
    ways = track.sections[section].ways
    return list(dict.fromkeys(other.section for way in ways for other in track.onward(way)))


def _along_the_track(track: Track) -> Iterator[str]:
    """Every section, by its distance from the first edge."""
    seen: set[str] = set()
    for first in (*(way.section for way in track.entries), *track.sections):
        yield from (section for section, _ in _spread(track, {first: ""}, seen))


def _nearest_places(track: Track) -> dict[str, str]:
    named = {name: s.platform for name, s in track.sections.items() if s.platform}
    edges = {way.section: track.edges[way.start] for way in track.entries}
    return dict(_spread(track, named or edges, set()))


def _spread(track: Track, starts: dict[str, str], seen: set[str]) -> Iterator[tuple[str, str]]:
    """The sections not yet seen, nearest first, each with the label of the nearest start."""
    queue = sorted((0.0, section, label) for section, label in starts.items())
    while queue:
        distance, section, label = heappop(queue)
        if section not in seen:
            seen.add(section)
            yield section, label
            for other in _neighbours(track, section):
                heappush(queue, (distance + track.sections[section].length, other, label))
