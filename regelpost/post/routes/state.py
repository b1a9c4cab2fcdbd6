"""What the routes subsystem remembers."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from regelpost.area.elements import Element, Statement
from regelpost.post.agenda import LONG_AGO
from regelpost.post.routes.phases import Phase


class Clearance(StrEnum):
    """What a driver may have seen at a route's signal."""

    NONE = auto()
    GIVEN = auto()
    """It has shown proceed."""
    WITHDRAWN = auto()
    """It has shown proceed, and has been commanded to stop since."""


@dataclass(slots=True)
class SignalCommand:
    """How far the command to a route's signal has got. `Signals` writes this."""

    pending: bool = True
    """The signal has yet to be told of the route's present phase."""
    first: list[Statement] = field(default_factory=list)
    """Commands that travel apart from the signal's, and must leave before it."""
    not_before: int = LONG_AGO
    """When the last of those reaches the field."""
    rearm: bool = False
    """The signal must be commanded to stop before it can be asked to clear."""
    asked_at: int = LONG_AGO
    """When the field last got proceed for it, which may have come along with other commands."""


@dataclass(slots=True)
class ReservationRecord:
    """One use of a route, from its request until its last section is released."""

    route: str
    phase: Phase = Phase.REQUESTED
    meant_for: str | None = None
    """The serial of the train for which the regulator asked for it."""
    command: SignalCommand = field(default_factory=SignalCommand)
    sent_at: int | None = None
    """When its last request or cancellation reached the field."""
    clearance: Clearance = Clearance.NONE
    attempts: int = 0
    doubted_at: int | None = None
    """When the post asked the field whether its signal really is at stop."""
    given_up: bool = False
    """The post has withdrawn it, and not the dispatcher."""
    blind: bool = False
    """Its signal went back to stop, or may have cleared, while reports were interrupted."""
    train: str | None = None
    """The serial of the train that has entered it."""
    trodden: bool = False
    """A train has been in it, so the field will not let it be cancelled."""
    shown: bool = False
    """Its first section has been reported occupied."""
    behind: int = 0
    """How many of its sections the tail has left."""
    released: int = 0

    @property
    def cleared(self) -> bool:
        return self.clearance is not Clearance.NONE


@dataclass(slots=True)
class Move:
    """A point, lock, direction or stop/pass that has been asked to change."""

    alone: bool
    """It was asked for by itself, and not as part of a route."""
    sent: bool = False
    attempts: int = 0
    inherited: bool = False
    """It was sent before a restart."""


@dataclass(slots=True)
class RoutesState:
    reservations: dict[str, ReservationRecord] = field(default_factory=dict)
    entered: dict[str, list[str]] = field(default_factory=dict)
    """The reserved routes that each train has entered, in order, by the train's serial."""
    failed_at: dict[str, int] = field(default_factory=dict)
    """When a route was last given up or lost its signal."""
    failures: dict[str, int] = field(default_factory=dict)
    """How often that has happened in a row."""
    not_set: set[str] = field(default_factory=set)
    """The routes that the field did not set in time, for no known reason."""
    left_standing: dict[str, int] = field(default_factory=dict)
    """When a route was released whose first section never showed its train."""
    cleared_at: dict[str, int] = field(default_factory=dict)
    """When each signal last cleared."""
    unasked: list[str] = field(default_factory=list)
    """The signals that show proceed although no route was requested from them."""
    blocks: set[tuple[Element, str]] = field(default_factory=set)
    barred: dict[str, str] = field(default_factory=dict)
    """The routes towards a box that has accepted no train, each with that box's place."""
    held_points: set[str] = field(default_factory=set)
    """The points that the dispatcher has locked as they lie."""
    wanted: dict[Statement, bool] = field(default_factory=dict)
    """How each point, lock, direction and stop/pass should be."""
    commanded: dict[Statement, bool] = field(default_factory=dict)
    """What each element was last told."""
    moves: dict[Statement, Move] = field(default_factory=dict)
    unconfirmed: set[Statement] = field(default_factory=set)
    """Changes that nobody asked for, reported once so far."""
