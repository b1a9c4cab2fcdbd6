"""What goes into the post and what comes out, besides events and the passing of time."""

from dataclasses import dataclass

from regelpost.area.model import Working
from regelpost.post.commands import Command
from regelpost.post.events import Event, Kind, Reason
from regelpost.post.plans import Forecast, Planned


@dataclass(frozen=True, slots=True)
class Signalling:
    """Fifteen clean steps, given when the acknowledge drops."""

    line: str
    steps: str


@dataclass(frozen=True, slots=True)
class Garbled:
    """A signalling telegram whose level changed in the middle of a step."""

    line: str


@dataclass(frozen=True, slots=True)
class Link:
    """The link to a line's interface has come up, or is down. Every link starts down."""

    line: str
    up: bool


@dataclass(frozen=True, slots=True)
class Keyed:
    """One whole command as the dispatcher typed it."""

    text: str


@dataclass(frozen=True, slots=True)
class Notice:
    """A text for the desk from whatever runs the post."""

    kind: Kind
    detail: str | None = None


@dataclass(frozen=True, slots=True)
class ClockSet:
    """The wall clock is now so far ahead of the post's own time, whole days apart."""

    ahead: int


Loss = tuple[Reason, str]


@dataclass(frozen=True, slots=True)
class Restart:
    """This post has taken over the state of one that ended, all but the `losses`."""

    away: int
    losses: tuple[Loss, ...] = ()


@dataclass(frozen=True, slots=True)
class Commanded:
    """A command has ended on the line. Only a passive post needs telling."""

    line: str
    steps: str


@dataclass(frozen=True, slots=True)
class Interrogated:
    line: str


Overheard = Commanded | Interrogated
Input = Signalling | Garbled | Link | Keyed | Planned | Notice | ClockSet | Restart | Overheard


@dataclass(frozen=True, slots=True)
class Transmit:
    """Put a command, or a coupled pair, on the line. The post paces these itself."""

    line: str
    commands: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Interrogate:
    line: str


@dataclass(frozen=True, slots=True)
class Control:
    """A well-formed command for whatever runs the post: pause, speed, leave."""

    command: Command


@dataclass(frozen=True, slots=True)
class Announced:
    """The dispatcher has added a train to the timetable."""

    working: Working


Output = Event | Transmit | Interrogate | Control | Announced | Forecast
