"""What the supervision subsystem remembers."""

from dataclasses import dataclass, field

from regelpost.area.elements import Element
from regelpost.post.events import Event, Kind


@dataclass(frozen=True, slots=True)
class Standstill:
    """A train has been in a section for too long."""

    section: str
    explained: bool
    """It waits at a signal."""


@dataclass(slots=True)
class SupervisionState:
    alarms: dict[tuple[Kind, str], Event] = field(default_factory=dict)
    """The open alarms, by kind and by what they are about."""
    suspicions: dict[tuple[Kind, str], Event] = field(default_factory=dict)
    """The alarms that wait for a fresh report."""
    leave_by: dict[str, dict[str, int]] = field(default_factory=dict)
    """By when each train should have left each section that it has entered, by its serial."""
    standstills: dict[str, Standstill] = field(default_factory=dict)
    """By the train's serial."""
    unreleased: set[tuple[Element, str]] = field(default_factory=set)
    """The points and locks that have stayed locked with no route to hold them."""
    unwarned: dict[str, tuple[int, str]] = field(default_factory=dict)
    """Since when which train has been bearing down on a crossing that does not warn."""
    closed: set[str] = field(default_factory=set)
    """The crossings that have been warning for too long."""
    locked: list[str] = field(default_factory=list)
    """The numbers of the trains that are known to block each other for good."""
