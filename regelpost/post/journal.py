"""How a subsystem says what it has found. It can write here, but never read back.

Supervision turns what is written into alarms and texts. So no decision can depend on an alarm:
a subsystem that needs to remember some trouble keeps it as a fact in its own state.
"""

from collections.abc import Iterable
from typing import Protocol, Unpack

from regelpost.post.events import Details, Kind

FOR_THE_DRIVER = (Kind.SECTION_HELD_TOO_LONG, Kind.TRAIN_NOT_DETECTED)
"""A train that seems to linger or to vanish may be a detector that does. Its driver can tell."""


class Journal(Protocol):
    def say(self, kind: Kind, **details: Unpack[Details]) -> None:
        """Something has happened that the dispatcher should see."""

    def note(self, kind: Kind, **details: Unpack[Details]) -> None:
        """Something has happened that belongs in the logbook only."""

    def begin(self, kind: Kind, about: str, **details: Unpack[Details]) -> None:
        """A lasting trouble has begun. Saying so again while it lasts changes nothing."""

    def suspect(self, kind: Kind, about: str, **details: Unpack[Details]) -> None:
        """A trouble has come, unless a report was wrong. It counts if a fresh one bears it out."""

    def bear_out(self, kinds: Iterable[Kind], about: str) -> None:
        """If these troubles are suspected, there is no more doubt."""

    def follow(self, blamed: str, kind: Kind, **details: Unpack[Details]) -> None:
        """This follows from the trouble with the section, point or route of that name."""

    def enquire(self, section: str | None = None, train: str | None = None) -> None:
        """A driver on this section, or of this train, could clear up a doubt."""

    def end(
        self,
        kinds: Iterable[Kind],
        about: str,
        closing: Kind = Kind.ALARM_ENDED,
        **details: Unpack[Details],
    ) -> None:
        """These troubles are over. `closing` is said for each that had begun."""

    def conclude(
        self, kinds: Iterable[Kind], about: str, outcome: Kind, **details: Unpack[Details]
    ) -> None:
        """Like `end`, but the `outcome` is said also if there was no trouble."""

    def doubt(self, section: str | None = None) -> None:
        """What was reported near this section, or anywhere, may have been wrong."""
