"""Signals, routes and directions under which the layout's trains can run.

In ts2 a train stops and turns round anywhere, and passes a signal without a route. Here it needs
a route over every point, and a signal wherever it starts, turns or ends.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import ceil

from regelpost.area.definition.schema import DirectionEntry, RoutesFile, SignalEntry, TrackFile
from regelpost.area.importing.notes import Notes
from regelpost.area.importing.ts2.journeys import Journey
from regelpost.area.importing.ts2.routes import Traced
from regelpost.area.proposing.directions import unguarded_lines
from regelpost.area.proposing.names import Names
from regelpost.area.proposing.routes import Path, legs_of, worked_signal
from regelpost.area.track import Position, Signal, Track, Way

# Metres between a standing train and the ends of its section.
_ELBOW_ROOM = 5


def with_automatic_signals(track: Track, routes: Sequence[Traced]) -> Track:
    """A signal works by itself if its block is plain, and no route from it needs setting."""
    worked = {s for r in routes if not r.persistent and (s := track.signal_after(r.ways[0]))}

    def is_automatic(signal: Signal) -> bool:
        first = track.onward(track.approach(signal))[0]
        last = (first, *track.plain_run(first))[-1]
        ends = track.signal_after(last) or not track.onward(last)
        return signal not in worked and track.is_plain(first.section) and bool(ends)

    signals = {name: replace(s, automatic=is_automatic(s)) for name, s in track.signals.items()}
    return replace(track, signals=signals)


def routed_ways(track: Track, routes: Sequence[Traced]) -> set[Way]:
    """Where the layout means trains to run."""
    paths = [*(route.ways for route in routes), *((way,) for way in track.entries)]
    return {way for path in paths for way in (*path, *track.plain_run(path[-1]))}


class Resignalling:
    """Changes `file` and `track` together."""

    def __init__(self, file: TrackFile, track: Track, names: Names, notes: Notes) -> None:
        self._file, self._names, self._notes = file, names, notes
        self.track = track

    def serve(self, journey: Journey, length: float) -> bool:
        """False if the journey passes no place where a signal could stand."""
        ways = journey.ways
        turns = [way for way, then in pairwise(ways) if way.section == then.section]
        stands = [*turns, *(way.reversed() for way in turns)]
        if ways[0].start not in self.track.edges:
            stands.append(ways[0])
        if ways[-1].end not in self.track.edges:
            stands.append(ways[-1])
        for way in stands:
            self._work_signal_after(way)
            self._fit(way.section, length)
        lead_in = (ways[0], *self.track.plain_run(ways[0]))
        if not worked_signal(self.track, lead_in[-1]):
            inner = [way for way in lead_in if self.track.onward(way)]
            signalled = [way for way in inner if self.track.signal_after(way)]
            ends_at_points = inner == list(lead_in)
            self._work_signal_after(
                lead_in[-1] if ends_at_points else (signalled or inner or ways)[0]
            )
        return any(legs_of(self.track, ways))

    def finish(self, routes: Sequence[Path], entries: Sequence[Way]) -> None:
        self._file.signals = {
            name: SignalEntry(joint=signal.joint, berth=signal.berth, automatic=signal.automatic)
            for name, signal in self.track.signals.items()
        }
        for number, line in enumerate(unguarded_lines(self.track, routes, entries), start=1):
            self._file.directions[str(number)] = DirectionEntry(
                start=line[0].start,
                sections=[way.section for way in line],
                normal_towards=self._towards(line[-1]),
                reverse_towards=self._towards(line[0].reversed()),
            )
            remark = "Directions added, where trains could meet without a route"
            self._notes.changed[remark].append(
                f"{number} ({line[0].section} to {line[-1].section})"
            )

    def _towards(self, way: Way) -> str:
        signal = self.track.signal_after(way)
        return (
            f"signal {signal.name}" if signal else self.track.edges.get(way.end, f"joint {way.end}")
        )

    def _work_signal_after(self, way: Way) -> None:
        signal = self.track.signal_after(way)
        if not self.track.onward(way) or worked_signal(self.track, way):
            return
        if signal:
            remark = "Automatic signals made worked, since trains start, turn or end there"
            signal = replace(signal, automatic=False)
        else:
            remark = "Signals added, where trains start, turn or end"
            signal = Signal(self._names.give(f"S{way.end.removeprefix('j')}"), way.end, way.section)
        self._notes.changed[remark].append(f"{signal.name} (section {way.section})")
        self.track = replace(self.track, signals={**self.track.signals, signal.name: signal})

    def _fit(self, section: str, length: float) -> None:
        entry = self._file.sections[section]
        if entry and entry.length <= length:
            self._notes.changed["Sections lengthened, to hold a train that stands there"] += [
                section
            ]
            entry.length = ceil(length + _ELBOW_ROOM)


def pair_points(
    pairs: Sequence[tuple[str, str]],
    file: TrackFile,
    routes: RoutesFile,
    paths: Sequence[Path],
    notes: Notes,
) -> dict[str, str]:
    """Returns the new names: `12a` and `12b` become point `12` and its switch `12b`."""
    lies: dict[str, list[dict[str, Position]]] = defaultdict(list)
    for lie in ({point: to for way in path for point, to in way.points} for path in paths):
        for point in lie:
            lies[point].append(lie)
    names, masters, renamed = Names(file.points), dict[str, str](), dict[str, str]()
    for one, other in pairs:
        if {one, other} & masters.keys() or any(
            lie.get(other, lie[one]) is not lie[one] for lie in lies[one]
        ):
            notes.left_out["Pairs of points that cannot move as one"].append(f"{one} with {other}")
            continue
        stem = re.fullmatch(r"(.*\d)[A-Za-z] \1[A-Za-z]", f"{one} {other}")
        if stem and stem[1] not in names:
            renamed[one] = names.give(stem[1])
        masters[one] = masters[other] = renamed.get(one, one)
        if switch := file.points[other]:
            switch.paired_with = masters[other]
    file.points = {renamed.get(name, name): entry for name, entry in file.points.items()}
    for route in filter(None, routes.routes.values()):
        route.points = {masters.get(name, name): to for name, to in route.points.items()}
    return renamed
