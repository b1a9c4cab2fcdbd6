"""What the Quicktrol link remembers. Words go by their index in the area."""

from dataclasses import dataclass, field

from regelpost.post.agenda import LONG_AGO


@dataclass(slots=True)
class Session:
    """One code line, since its connection last came up or went down."""

    up: bool = False
    opening: bool = False
    """The first interrogation since the connection came up has not been concluded."""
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
    turn: int = -1
    """The last word that has answered in its turn."""
    heard_at: int = LONG_AGO
    known_until: int = LONG_AGO
    busy_since: int = LONG_AGO
    last_busy: int = 0
    """How long the previous unbroken run of telegrams lasted."""


@dataclass(slots=True)
class QuicktrolState:
    raw: bool = False
    lines: dict[str, Session] = field(default_factory=dict)
    failed: set[str] = field(default_factory=set)
    """The lines that are known to be down, and not merely yet to come up."""
    noisy: set[str] = field(default_factory=set)
    """The lines on which a telegram has lately been rejected."""
    silent: set[tuple[str, str]] = field(default_factory=set)
    """Each line and outstation that does not answer. For a whole line the outstation is empty."""
    heard: dict[int, str] = field(default_factory=dict)
    """The information steps of each signalling word, as last received."""
    heard_at: dict[int, int] = field(default_factory=dict)
    stale: set[int] = field(default_factory=set)
    suspected: set[int] = field(default_factory=set)
    """Words whose last telegram was rejected as implausible."""
    disturbed_at: int = LONG_AGO
    """When there was last a sign of a telegram gone wrong or missing."""
    first_halves: dict[str, str] = field(default_factory=dict)
    """On a tap, the overheard command on each line that waits for its coupled second."""
