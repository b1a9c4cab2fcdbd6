"""What stands along the track: signals, locks, directions, stop/pass and level crossings."""

from collections.abc import Iterator
from dataclasses import dataclass

from regelpost.area.definition.findings import Place
from regelpost.area.definition.layout import Layout
from regelpost.area.definition.schema import ELEMENT_TABLES, DirectionEntry, TrackFile
from regelpost.area.track import Crossing, Direction, Lock, Position, Signal, StopPass, Track, Way


def build_track(file: TrackFile, layout: Layout, place: Place) -> Track:
    for table in ELEMENT_TABLES.values():
        (place / table).distinct(getattr(file, table))
    lineside = _Lineside(file, layout, place)
    track = Track(
        sections=layout.sections,
        points=layout.points,
        signals={signal.name: signal for signal in lineside.signals()},
        locks={lock.name: lock for lock in lineside.locks()},
        directions={direction.name: direction for direction in lineside.directions()},
        stop_passes={stop_pass.name: stop_pass for stop_pass in lineside.stop_passes()},
        crossings={crossing.name: crossing for crossing in lineside.crossings()},
        edges={joint: beyond or "" for joint, beyond in file.edges.items()},
        buffer_stops=frozenset(file.buffer_stops),
    )
    for signal in track.signals.values():
        if signal.automatic:
            _check_block(signal, track, place / "signals" / signal.name)
    return track


@dataclass(frozen=True)
class _Lineside:
    file: TrackFile
    layout: Layout
    place: Place

    def signals(self) -> Iterator[Signal]:
        standing: dict[tuple[str, str], str] = {}
        for name, entry in self.file.signals.items():
            if entry is None:
                continue
            here, joint = self.place / "signals" / name, entry.joint
            if not self._ends_at(entry.berth, here / "berth", joint, here / "joint"):
                self.place.findings.doubted.update((joint, name))
            elif len(self.layout.joints[joint]) == 1 and joint not in self.place.findings.doubted:
                here.fault(
                    f"there is no track beyond joint {joint}",
                    "leave the signal out: a route can end at an edge or a buffer stop",
                )
            elif (other := standing.setdefault((entry.berth, joint), name)) != name:
                here.fault(
                    f"signal {other} already faces trains from {entry.berth} at joint {joint}",
                    "for the other direction, give the section beyond the joint as berth",
                )
            else:
                yield Signal(name, joint, entry.berth, entry.automatic)

    def locks(self) -> Iterator[Lock]:
        for name, entry in self.file.locks.items():
            if entry and self._is_section(entry.section, self.place / "locks" / name / "section"):
                yield Lock(name, entry.section)

    def stop_passes(self) -> Iterator[StopPass]:
        for name, entry in self.file.stop_passes.items():
            here = self.place / "stop_passes" / name
            if entry and self._ends_at(
                entry.section, here / "section", entry.joint, here / "joint"
            ):
                if self.layout.sections[entry.section].platform is None:
                    (here / "section").fault(
                        f"section {entry.section} has no platform to stop at",
                        'give it platform = "...", or name the section that has one',
                    )
                yield StopPass(name, entry.section, entry.joint)

    def crossings(self) -> Iterator[Crossing]:
        standing: dict[str, str] = {}
        for name, entry in self.file.crossings.items():
            here = self.place / "crossings" / name
            if entry is None or entry.joint in here.findings.doubted:
                continue
            if not (here / "joint").knows("joint", entry.joint, self.layout.joints):
                continue
            sections = [*dict.fromkeys(p.section for p in self.layout.joints[entry.joint])]
            if len(sections) != 2:
                (here / "joint").fault(
                    f"joint {entry.joint} has no other section than {sections[0]}",
                    "a crossing is worked by the two sections that meet at it",
                )
            elif (other := standing.setdefault(entry.joint, name)) != name:
                here.fault(f"crossing {other} already lies at joint {entry.joint}", "keep one")
            else:
                self._check_stop_pass(entry.stop_pass, entry.joint, here / "stop_pass")
                yield Crossing(name, entry.joint, (sections[0], sections[1]), entry.stop_pass)

    def _check_stop_pass(self, name: str | None, joint: str, here: Place) -> None:
        if name is None or not here.knows("stop/pass", name, self.file.stop_passes):
            return
        if (entry := self.file.stop_passes[name]) and entry.joint != joint:
            here.fault(
                f"stop/pass {name} is for a crossing at joint {entry.joint}, not at {joint}",
                "give both the same joint",
            )

    def directions(self) -> Iterator[Direction]:
        owners: dict[str, str] = {}
        for name, entry in self.file.directions.items():
            if entry is None:
                continue
            here = self.place / "directions" / name
            if entry.normal_towards.casefold() == entry.reverse_towards.casefold():
                here.fault("leads towards the same place both ways", "name the two ends apart")
            for section in entry.sections:
                if section in owners:
                    cause = f"section {section} is already in direction {owners[section]}"
                    (here / "sections").fault(cause, "a section has one direction at most")
                owners[section] = name
            if ways := self._line(entry, here):
                towards = (entry.normal_towards, entry.reverse_towards)
                yield Direction(name, ways, dict(zip(Position, towards, strict=True)))

    def _line(self, entry: DirectionEntry, here: Place) -> tuple[Way, ...]:
        listed = here / "sections"
        known = [self._is_section(name, listed / i) for i, name in enumerate(entry.sections)]
        if not all(known):
            return ()
        if not self._ends_at(entry.sections[0], listed, entry.start, here / "start"):
            return ()
        line: list[Way] = []
        reached = {entry.start}
        for i, name in enumerate(entry.sections):
            ways = [way for way in self.layout.sections[name].ways if way.start in reached]
            if not ways and not reached & here.findings.doubted:
                (listed / i).fault(
                    f"section {name} does not follow section {entry.sections[i - 1]}",
                    f"list every section in order, from joint {entry.start} onwards",
                )
                return ()
            line += ways
            reached = {way.end for way in ways} or reached
        return tuple(line)

    def _is_section(self, name: str, here: Place) -> bool:
        return here.knows("section", name, self.file.sections) and name in self.layout.sections

    def _ends_at(self, section: str, section_place: Place, joint: str, here: Place) -> bool:
        if not self._is_section(section, section_place):
            return False
        ends = list(dict.fromkeys(way.start for way in self.layout.sections[section].ways))
        if joint not in ends and joint not in here.findings.doubted:
            here.fault(
                f"joint {joint} is not an end of section {section}",
                f"its ends are {', '.join(ends)}",
            )
        return joint in ends


def _check_block(signal: Signal, track: Track, place: Place) -> None:
    """An automatic signal cannot lock a point or keep crossing trains apart."""
    block = track.first_block(signal)
    last = block[-1] if block else track.approach(signal)
    beyond = () if block and track.signal_after(last) else track.onward(last)
    if beyond and last.end not in place.findings.doubted:
        place.fault(
            f"an automatic signal cannot protect the point or diamond in {beyond[0].section}",
            "make it a worked signal with routes",
        )
