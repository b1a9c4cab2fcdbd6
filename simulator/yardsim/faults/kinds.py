"""The kinds of fault, what each strikes, and how long it lasts when drawn from a seed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from regelpost.area.model import Area, Working
from yardsim.train import Train


class Aim(StrEnum):
    TRAIN = "train"
    POINT = "point"
    SIGNAL = "signal"
    SECTION = "section"
    CROSSING = "crossing"
    OUTSTATION = "outstation"
    LINE = "line"


class FaultKind(StrEnum):
    aim: Aim
    shortest: float
    longest: float
    """Seconds. Durations are drawn evenly on a logarithmic scale."""

    def __new__(
        cls, value: str, aim: Aim = Aim.LINE, shortest: float = 1, longest: float = 1
    ) -> FaultKind:
        kind = str.__new__(cls, value)
        kind._value_, kind.aim, kind.shortest, kind.longest = value, aim, shortest, longest
        return kind

    TRAIN_LATE = "train-late", Aim.TRAIN, 60, 1200
    TRAIN_EARLY = "train-early", Aim.TRAIN, 30, 600
    TRAIN_SLOW = "train-slow", Aim.TRAIN, 30, 900
    TRAIN_STALLS = "train-stalls", Aim.TRAIN, 20, 900
    TRAIN_UNANNOUNCED = "train-unannounced", Aim.TRAIN
    DRIVER_DOES_NOT_BRAKE = "driver-does-not-brake", Aim.TRAIN
    POINT_SLOW = "point-slow", Aim.POINT, 2, 90
    POINT_STUCK = "point-stuck", Aim.POINT, 10, 1200
    POINT_LOSES_DETECTION = "point-loses-detection", Aim.POINT, 1, 900
    POINT_WIRE_BREAKS = "point-wire-breaks", Aim.POINT, 5, 1200
    SIGNAL_WILL_NOT_CLEAR = "signal-will-not-clear", Aim.SIGNAL, 5, 900
    SIGNAL_DROPS = "signal-drops", Aim.SIGNAL, 1, 300
    SECTION_STAYS_OCCUPIED = "section-stays-occupied", Aim.SECTION, 3, 1200
    SECTION_FALSELY_OCCUPIED = "section-falsely-occupied", Aim.SECTION, 1, 1200
    SECTION_FLICKERS = "section-flickers", Aim.SECTION, 3, 300
    SECTION_MISSES_TRAIN = "section-misses-train", Aim.SECTION, 30, 900
    CROSSING_STAYS_CLOSED = "crossing-stays-closed", Aim.CROSSING, 60, 1500
    CROSSING_DOES_NOT_WARN = "crossing-does-not-warn", Aim.CROSSING, 20, 1200
    COMMAND_LOST = "command-lost", Aim.LINE, 0.1, 90
    TELEGRAM_LOST = "telegram-lost", Aim.LINE, 0.1, 60
    TELEGRAM_DISTORTED = "telegram-distorted", Aim.LINE, 0.1, 60
    TELEGRAM_FLIPPED = "telegram-flipped", Aim.LINE, 0.1, 20
    OUTSTATION_DEAD = "outstation-dead", Aim.OUTSTATION, 5, 900
    LINE_CUT = "line-cut", Aim.LINE, 2, 600
    LINK_CUT = "link-cut", Aim.LINE, 1, 600

    @property
    def timed(self) -> bool:
        return self.shortest < self.longest


@dataclass(frozen=True, slots=True)
class Fault:
    """A fault is laid at `time`. Most then lie in wait for the next train, throw or telegram."""

    time: int
    kind: FaultKind
    target: str
    duration: int = 0
    speed: float = 15 / 3.6
    """Of a slow train."""
    working: Working | None = None
    """Of an unannounced train."""
    seed: int = 0

    def __str__(self) -> str:
        lasting = f", {self.duration / 1000:.1f} s" if self.kind.timed else ""
        return f"{self.kind.aim} {self.target}{lasting}"


@dataclass(eq=False, slots=True)
class Strike:
    """A fault that has taken effect."""

    fault: Fault
    begin: int
    end: int | None = None
    train: Train | None = None


def targets(area: Area, aim: Aim) -> list[str]:
    """The fixed things of this sort in an area."""
    if aim is Aim.OUTSTATION:
        return list(dict.fromkeys(w.outstation for w in area.signalling_words + area.command_words))
    track = area.track
    named: dict[Aim, Iterable[str]] = {
        Aim.POINT: track.points,
        Aim.SIGNAL: track.signals,
        Aim.SECTION: track.sections,
        Aim.CROSSING: track.crossings,
    }
    return list(named.get(aim, area.lines))
