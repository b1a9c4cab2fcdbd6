"""Everything that the post remembers, as plain data. Words go by their index in the area."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from regelpost.area.elements import Element, Statement
from regelpost.area.model import Working
from regelpost.area.track import Way
from regelpost.legacy.core.desk import Desk
from regelpost.legacy.core.plans import Choice, Planned, Precedence
from regelpost.legacy.core.timers import Timers
from regelpost.post.events import Event, Kind
from regelpost.post.view import Lamps, Mode, Rule, Worked

LONG_AGO = -(10**12)
STRAY_ALARMS = (Kind.UNEXPLAINED_OCCUPANCY, Kind.SECTION_STAYS_OCCUPIED)
SECTION_ALARMS = (*STRAY_ALARMS, Kind.SECTION_FLICKERS)


@dataclass(slots=True)
class Line:
    up: bool = False
    opening: bool = False
    """The first interrogation since the link came up has not been concluded."""
    recovering: bool = False
    """Reports were interrupted and are not all in again, so silence proves nothing."""
    ready: bool = False
    queue: list[int | None] = field(default_factory=list)
    """Command words that wait for the line. `None` is an interrogation."""
    free_at: int = LONG_AGO
    asked_at: int = LONG_AGO
    ask_again: bool = False
    unanswered: set[int] = field(default_factory=set)
    missed: set[int] = field(default_factory=set)
    """Words that did not answer the previous interrogation."""
    second_call: bool = False
    """The next interrogation is for those."""
    heard_at: int = LONG_AGO
    known_until: int = LONG_AGO
    busy_since: int = LONG_AGO
    last_busy: int = 0
    """How long the previous unbroken run of telegrams lasted."""


@dataclass(slots=True)
class Order:
    """A point, lock, direction or stop/pass that has been asked to move."""

    alone: bool
    sent: bool = False
    attempts: int = 0
    inherited: bool = False
    """It was sent before a restart."""


class Phase(StrEnum):
    REQUESTED = auto()
    SET = auto()
    DROPPED = auto()
    ENTERED = auto()
    CANCELLING = auto()
    LOCKED = auto()


@dataclass(slots=True)
class Hold:
    """A route from its request until its last section is released."""

    route: str
    phase: Phase = Phase.REQUESTED
    train: str | None = None
    """The serial of the train that has entered it."""
    meant_for: str | None = None
    """The serial of the train for which the post set it by itself."""
    to_send: bool = True
    """The entry signal's word has yet to carry this phase."""
    words_first: list[int] = field(default_factory=list)
    not_before: int = LONG_AGO
    rearm: bool = False
    """The signal must be commanded to stop before it can be asked for."""
    sent_at: int | None = None
    asked_at: int = LONG_AGO
    """When a word last asked for it, which any other route's telegram does too."""
    attempts: int = 0
    cleared: bool = False
    withdrawn: bool = False
    """Stop has been commanded since the signal cleared."""
    trodden: bool = False
    """A train has been in it, so the field will not let it be cancelled."""
    shown: bool = False
    """Its first section has been reported occupied."""
    blind: bool = False
    """Its signal went back to stop, or may have cleared, while reports were interrupted."""
    doubted_at: int | None = None
    """When the post asked the field whether its signal really is at stop."""
    given_up: bool = False
    behind: int = 0
    """How many of its sections the tail has left."""
    released: int = 0


@dataclass(slots=True)
class Step:
    """One section of a train's body."""

    way: Way
    entered: int
    entered_by: str
    seen: bool
    """It has been reported occupied under this train."""
    awaited: bool = False
    """It was skipped, and its report may still come."""
    blind: bool = False
    """The head came here while nothing trustworthy showed the train elsewhere."""
    due: int = 0


@dataclass(slots=True)
class Train:
    serial: str
    """Stays with the train, whatever its number becomes."""
    number: str
    body: list[Step] = field(default_factory=list)
    """From tail to head."""
    trail: list[Way] = field(default_factory=list)
    """The last few ways that the tail has left."""
    tail_moved: int = LONG_AGO
    routes: list[str] = field(default_factory=list)
    """The routes that it has entered and that are still held."""
    type: str | None = None
    itinerary: str | None = None
    working: Working | None = None
    mark: int | None = None
    """Where the head is in the itinerary's ways; `None` when it is not on them."""
    delay: int | None = None
    just_arrived: bool = True
    doubted_since: int | None = None
    missing_since: int | None = None
    touched_edge: bool = False
    trespassing: bool = False
    """Its head is past a signal at stop and its tail has not moved since, so it may not be."""
    ended: bool = False
    waiting_since: int | None = None
    """Since when automatic route setting has wanted a route for it."""
    look_at: int = LONG_AGO
    """When automatic route setting should next look at it."""
    waits_on: str | None = None
    """The section that keeps it from its next route."""
    waiting_for: str | None = None
    started_from: Way | None = None
    """The way at whose end it last stood, or nearly so."""
    worked: Worked = Worked.BY_THE_POST
    approved: bool = False
    """The dispatcher has agreed that the post sets its routes."""


@dataclass(slots=True)
class Regulation:
    stirred: bool = True
    """Something has happened that may concern any train."""
    review_at: int | None = None
    looked_at: int = LONG_AGO
    foreseen: dict[str, int] = field(default_factory=dict)
    """When each train's run was last looked at, by its number."""
    trains_seen: int = 0
    asked_at: int | None = None
    """The time of the forecast that awaits its answer."""
    plan: Planned | None = None
    unread: bool = False
    advised: dict[str, Choice] = field(default_factory=dict)
    confirmed_at: dict[str, int] = field(default_factory=dict)
    decisions: list[Precedence] = field(default_factory=list)


@dataclass(slots=True)
class Inherited:
    """What a restart has left open until the field has been heard."""

    routes: list[str]
    """Those whose request or cancellation had not been confirmed."""
    reported: set[Statement]
    compared: bool = False
    unheard: set[Statement] = field(default_factory=set)
    """What had never been reported, and so cannot be said to have changed."""


@dataclass(slots=True)
class State:
    now: int
    mode: Mode = Mode.MANUAL
    rule: Rule = Rule.OPTIMAL
    regulation: Regulation = field(default_factory=Regulation)
    lamps: Lamps = Lamps.NORMAL
    raw: bool = False
    desk: Desk = field(default_factory=Desk)
    timers: Timers = field(default_factory=Timers)
    alarms: dict[tuple[Kind, str], Event] = field(default_factory=dict)
    """The open alarms, by kind and by what they are about."""
    lines: dict[str, Line] = field(default_factory=dict)

    heard: dict[int, str] = field(default_factory=dict)
    heard_at: dict[int, int] = field(default_factory=dict)
    suspected: set[int] = field(default_factory=set)
    """Words whose last telegram was rejected as implausible."""
    stale: set[int] = field(default_factory=set)
    reported: set[Statement] = field(default_factory=set)
    occupied: set[str] = field(default_factory=set)
    unwarned: dict[str, tuple[int, str]] = field(default_factory=dict)
    """Since when which train has been bearing down on a crossing that does not warn."""
    cleared_at: dict[str, int] = field(default_factory=dict)
    unconfirmed: set[Statement] = field(default_factory=set)
    """Changes that nobody asked for, reported once so far."""

    wanted: dict[Statement, bool] = field(default_factory=dict)
    commanded: dict[Statement, bool] = field(default_factory=dict)
    orders: dict[Statement, Order] = field(default_factory=dict)
    blocks: set[tuple[Element, str]] = field(default_factory=set)

    holds: dict[str, Hold] = field(default_factory=dict)
    held: dict[str, str] = field(default_factory=dict)
    """The route that holds each section."""
    failed_at: dict[str, int] = field(default_factory=dict)
    """When a route was last given up or lost its signal."""
    left_standing: dict[str, int] = field(default_factory=dict)
    """When a route was released whose first section never showed its train. Its signal is not
    commanded to stop until it is certain that the train is by."""

    trains: dict[str, Train] = field(default_factory=dict)
    occupants: dict[str, list[str]] = field(default_factory=dict)
    """The serials of the trains in each section, in the order in which they came."""
    left_by: dict[str, tuple[str, int]] = field(default_factory=dict)
    """The train that a section still showed when its tail had gone on, and when."""
    skipped_by: dict[str, tuple[str, int]] = field(default_factory=dict)
    expected: dict[str, list[Working]] = field(default_factory=dict)
    """The workings still to come, by first section, in order of time."""
    out_of_turn: dict[str, int] = field(default_factory=dict)
    """How many trains in a row have come to each entry at the time of the next, unconfirmed."""
    came_early: dict[str, Working] = field(default_factory=dict)
    """The last train at an entry, if it came early and nobody has said that it was that one."""
    entry_delays: list[int] = field(default_factory=list)
    """How late the last few trains came."""
    successors: dict[str, Working] = field(default_factory=dict)
    departed: list[Working] = field(default_factory=list)
    serials: int = 0
    provisionals: int = 0

    daily: tuple[Working, ...] = ()
    """The timetable that repeats, by the wall clock."""
    booked_until: int = 0
    clock_steps: list[tuple[int, int]] = field(default_factory=list)
    """From each of these times on, the wall clock was so far ahead of the post's own."""
    started_as: tuple[Mode, Rule] | None = None
    """As the options had it, whatever the dispatcher has chosen since."""
    inherited: Inherited | None = None

    def clock_ahead(self, time: int | None = None) -> int:
        """What to add to a time of the post's to get the wall clock's; by default, now."""
        steps = reversed(self.clock_steps)
        return next((ahead for since, ahead in steps if time is None or since <= time), 0)
