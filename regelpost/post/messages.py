"""What goes into the post and what comes out, besides events and the passing of time."""

from dataclasses import dataclass

from regelpost.area.model import Working
from regelpost.post.events import Event, Kind, Reason
from regelpost.post.grammar import Command
from regelpost.telephone import Call, FromBox, Message, ToBox


class LinkInput:
    """Something from the far end of the link. Each link has its own kinds."""

    __slots__ = ()


class LinkOutput:
    """Something for the far end of the link. Each link has its own kinds."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Connection(LinkInput):
    """A line of the link has come up, or is down. Every line starts down."""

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


Input = LinkInput | Keyed | Notice | ClockSet | Restart | Call | FromBox


@dataclass(frozen=True, slots=True)
class Control:
    """A well-formed command for whatever runs the post: pause, speed, leave."""

    command: Command


@dataclass(frozen=True, slots=True)
class Announced:
    """The dispatcher has added a train to the timetable."""

    working: Working


Output = Event | LinkOutput | Control | Announced | Message | ToBox
