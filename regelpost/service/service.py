"""What a run on a real line and a simulated one share.

One coroutine makes every call to the engine. Whatever else happens (a byte, a key, a signal)
is only noted, and wakes it.
"""

import asyncio
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Protocol

from regelpost.area.times import SECOND
from regelpost.post.commands import Command, Verb
from regelpost.post.events import Event, Kind
from regelpost.post.messages import Control, Output
from regelpost.quicktrol.timing import NEVER
from regelpost.service.clock import Clock, parse_speed
from regelpost.service.engine import Engine
from regelpost.service.field import opening_time
from regelpost.service.protocol import Entry, Picture, Status, Typed
from regelpost.service.script import Cue

_LONGEST_SLEEP = 1.0
_OPENING_OVER = frozenset(
    {Kind.LINE_READY, Kind.LINK_DOWN, Kind.LINE_SILENT, Kind.OUTSTATION_SILENT}
)


class RunError(Exception):
    """The run cannot come to its end. The text is for the user."""


class Keyboard(Protocol):
    @property
    def ended(self) -> bool:
        """No command will ever come."""

    @property
    def typed_ahead(self) -> bool:
        """Its commands were given before the run began, and are meant for lines that are ready."""

    def take(self) -> str | None:
        """The next command, if one is waiting. Otherwise it wakes the service when one comes."""


class Reader(Protocol):
    @property
    def behind(self) -> bool:
        """A simulation should wait for it."""

    def write(self, entry: Entry) -> None:
        """Never blocks."""


class Service(ABC):
    def __init__(
        self, engine: Engine, clock: Clock, script: Iterable[Cue], until: int | None
    ) -> None:
        self.area = engine.post.area
        self.keyboards: list[Keyboard] = []
        self.readers: list[Reader] = []
        self._engine, self._clock = engine, clock
        self._script = deque(script)
        self._until = NEVER if until is None else until
        self._unopened = set(self.area.lines)
        # On a noisy line the opening may never end.
        self._opened_by = engine.now + 2 * opening_time(self.area) + 10 * SECOND
        self._finished = self._stopping = False
        self._woken = asyncio.Event()
        self._picture: tuple[int, Picture] | None = None

    @abstractmethod
    async def run(self) -> None:
        """Until the run has ended or `stop` is called. Raises `RunError`."""

    @abstractmethod
    def _pace(self, paused: bool, speed: float | None) -> None:
        """The dispatcher wants the clock so."""

    def stop(self) -> None:
        self._stopping = True
        self.wake()

    def wake(self) -> None:
        self._woken.set()

    def start_clock(self) -> None:
        self._clock.start()
        self.wake()

    def picture(self) -> Picture:
        """The same object for as long as nothing has changed."""
        engine, post = self._engine, self._engine.post
        status = Status(
            now=engine.now // SECOND * SECOND,
            speed=self._clock.speed,
            paused=self._clock.paused,
            simulated=engine.field is not None,
            raw=post.state.raw,
            finished=self._finished,
        )
        if self._picture is None or self._picture[0] != engine.revision:
            picture = Picture(status, post.view(), tuple(post.desk), dict(post.desk.overflow))
            self._picture = engine.revision, picture
        elif self._picture[1].status != status:
            self._picture = engine.revision, replace(self._picture[1], status=status)
        return self._picture[1]

    @property
    def _opening(self) -> bool:
        return bool(self._unopened) and self._engine.now < self._opened_by

    @property
    def _next_appointment(self) -> int:
        return min(self._script[0].time, self._until) if self._script else self._until

    async def _sleep(self, seconds: float) -> None:
        if seconds <= 0 or self._woken.is_set():
            await asyncio.sleep(0)
        else:
            loop = asyncio.get_running_loop()
            alarm = loop.call_later(min(seconds, _LONGEST_SLEEP), self.wake)
            await self._woken.wait()
            alarm.cancel()
        self._woken.clear()

    def _follow_script(self) -> None:
        while self._script and self._script[0].time <= self._engine.now and not self._stopping:
            self._key(self._script.popleft().text)

    def _attend_keyboards(self, most: int) -> None:
        """Take no more than `most` commands from each, so that a flood leaves time for the line."""
        for keyboard in self.keyboards:
            if keyboard.typed_ahead and self._opening:
                continue
            for _ in range(most):
                if self._stopping or (text := keyboard.take()) is None:
                    break
                self._key(text)
            else:
                self.wake()

    def _key(self, text: str) -> None:
        self._record(Typed(self._engine.now, text))
        self._take(self._engine.key(self._engine.now, text))

    def _take(self, outputs: Sequence[Output]) -> None:
        for output in outputs:
            if isinstance(output, Event):
                self._note(output)
            elif isinstance(output, Control):
                self._obey(output.command)

    def _note(self, event: Event) -> None:
        if self._unopened and event.line and event.kind in _OPENING_OVER:
            self._unopened.discard(event.line)
        self._record(event)

    def _record(self, entry: Entry) -> None:
        for reader in self.readers:
            reader.write(entry)

    def _obey(self, command: Command) -> None:
        if command.verb is Verb.LEAVE:
            self.stop()
        elif command.verb is not Verb.SPEED:
            self._pace(command.verb is Verb.PAUSE, self._clock.speed)
        else:
            try:
                speed = parse_speed(*command.arguments)
            except ValueError:
                self._say(Kind.BAD_SPEED, command.arguments[0][:20])
            else:
                self._pace(False, speed)

    def _say(self, kind: Kind, detail: str | None = None) -> None:
        self._take(self._engine.say(self._engine.now, kind, detail=detail))
