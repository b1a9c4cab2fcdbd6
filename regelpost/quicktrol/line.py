"""One code line as the post works it, through the serial link to the line's interface.

Each call takes the time and gives the bytes to write. What the post should hear gathers in
`news`. The link is in one of these states:

    state     on                    then
    CLOSED    `connect`             WAITING: put the line at rest, and begin to poll
    WAITING   a level               SETTLING: begin to listen
    SETTLING  half a second         UP, and say so
    any       3 s without a level   WAITING, and say that the link is down
    any       `disconnect`          CLOSED, and say that the link is down

"Down" is said once, however often the link then fails to come up.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from regelpost.quicktrol import timing
from regelpost.quicktrol.codec import MINUS, PLUS
from regelpost.quicktrol.receiver import REFRAMING, Received, Receiver, Rejected
from regelpost.quicktrol.sender import Sender
from regelpost.quicktrol.timing import NEVER, POLL, SILENCE

ACKNOWLEDGE, RELEASE, ASK = "A", "a", "?"
REST = MINUS + RELEASE

# The post interrogates when the link is up. The first answer must find the receiver framed.
SETTLING = REFRAMING - timing.INTERROGATION_HEARD + 50
# One lost byte could leave the acknowledge up, and so keep every outstation off the line.
_RELEASE_AGAIN = 10 * POLL


@dataclass(frozen=True, slots=True)
class LinkChanged:
    up: bool


News = Received | Rejected | LinkChanged


class CodeLine:
    """Call `advance` at each `deadline`, and before passing in anything of a later time."""

    def __init__(self) -> None:
        self.deadline = NEVER
        self.news: list[News] = []
        self._up: bool | None = None
        self._sender = Sender()
        self._receiver: Receiver | None = None
        self._poll_at = self._release_at = self._up_at = self._down_at = NEVER
        self._closed = False

    @property
    def at_rest(self) -> bool:
        """No telegram is under way in either direction."""
        return self._sender.at_rest and not (self._receiver and self._receiver.acknowledging)

    def connect(self, now: int) -> str:
        """The port has been opened."""
        self._poll_at, self._release_at, self._down_at = now, now + _RELEASE_AGAIN, now + SILENCE
        self.deadline = now
        return REST + self.advance(now)

    def disconnect(self) -> None:
        """The port has gone."""
        self._lose_link()
        self._sender = Sender()
        self._poll_at = self.deadline = NEVER

    def send(self, now: int, commands: Sequence[str]) -> str:
        """Send a command or a coupled pair, as soon as the line is free."""
        if self._up:
            self._sender.send(now, commands)
        return self.advance(now)

    def interrogate(self, now: int) -> str:
        if self._up:
            self._sender.interrogate(now)
        return self.advance(now)

    def close(self, now: int) -> str:
        """Finish what has begun and begin nothing, until the line is `at_rest`."""
        self._closed = True
        self._sender.close(now)
        if self._receiver:
            self._receiver.close()
        return self.advance(now)

    def went_out(self, now: int) -> None:
        """The bytes last given had reached the port by `now`, which may be too late."""
        self._sender.went_out(now)
        self.deadline = min(self.deadline, self._sender.deadline)

    def receive(self, now: int, byte: str, punctual: bool = True) -> str:
        """One byte from the interface. It is not `punctual` if it may have lain waiting."""
        if byte != MINUS and byte != PLUS:
            return ""
        self._down_at = now + SILENCE
        receiver = self._receiver
        if receiver is None:
            return self._find_link(now, byte)
        if byte != receiver.level:
            receiver.change(now, byte)
            if not punctual:
                receiver.distrust()
            if receiver.deadline < self.deadline:
                self.deadline = receiver.deadline
        return ""

    def advance(self, now: int) -> str:
        sender = self._sender
        written = self._watch_link(now) if now >= self._down_at or now >= self._up_at else ""
        if now >= sender.deadline:
            written += sender.advance(now)
        deadline = sender.deadline
        if receiver := self._receiver:
            if now >= receiver.deadline:
                written += self._listen(now, receiver)
            if receiver.deadline < deadline:
                deadline = receiver.deadline
        if now >= self._poll_at:
            written += self._poll(now)
        self.deadline = min(deadline, self._poll_at, self._up_at, self._down_at)
        return written

    def _listen(self, now: int, receiver: Receiver) -> str:
        if verdict := receiver.advance(now):
            self.news.append(verdict)
            return RELEASE
        return ACKNOWLEDGE if receiver.acknowledging else ""

    def _poll(self, now: int) -> str:
        # Opening the port resets an Arduino, which is then deaf to the first three polls.
        last_chance = self._receiver is None and self._down_at - now <= POLL
        self._poll_at = now + (POLL // 2 if last_chance else POLL)
        if now < self._release_at or (self._receiver and self._receiver.deadline != NEVER):
            return ASK
        self._release_at = now + _RELEASE_AGAIN
        return RELEASE + ASK

    def _watch_link(self, now: int) -> str:
        if now >= self._down_at:
            acknowledging = self._receiver and self._receiver.acknowledging
            self._lose_link()
            return RELEASE if acknowledging else ""
        self._up, self._up_at = True, NEVER
        self.news.append(LinkChanged(up=True))
        return ""

    def _find_link(self, now: int, level: str) -> str:
        if self._closed:
            return ""
        self._receiver, self._up_at = Receiver(now, level), now + SETTLING
        self.deadline = min(self.deadline, self._up_at)
        # The interface may have missed what was written while the link was down.
        return "" if self._up is None else REST if self._sender.at_rest else RELEASE

    def _lose_link(self) -> None:
        self._receiver, self._up_at, self._down_at = None, NEVER, NEVER
        self._sender.withdraw()
        if self._up is not False:
            self._up = False
            self.news.append(LinkChanged(up=False))
