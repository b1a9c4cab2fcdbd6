"""A dispatcher's seat at a real post with a simulated yard, on the virtual clock."""

from regelpost.area.loading import find_timetable
from regelpost.area.model import Area
from regelpost.area.times import parse_time
from regelpost.area.timetable import read_timetable
from regelpost.links.posts import new_post
from regelpost.post.events import Kind, Zone
from regelpost.post.view import Rule
from regelpost.service.engine.code_lines import CodeLineEngine
from regelpost.service.protocol import Picture, Status
from regelpost.terminal.cells import Row
from regelpost.terminal.console import Console
from regelpost.terminal.keyboard import Keyboard
from regelpost.terminal.screen import render
from tests.terminal.scenes import blauwkapel, text_of
from yardsim.plugin import open_field


class Seat:
    def __init__(
        self, area: Area | None = None, *, size=(80, 24), lang="en", at="10:00:00", scenario=None
    ):
        self.area = area or blauwkapel()
        self.size = size
        self.sent: list[str] = []
        start = parse_time(at) - 180_000
        timetable = read_timetable(find_timetable(self.area.name, None), self.area)
        self.post = new_post(self.area, timetable, start, rule=Rule.FIRST_COME)
        self.engine = CodeLineEngine(
            self.post, start, open_field(self.area, timetable, start, scenario)
        )
        self.wait(180)
        self.post.zones.mark_seen(self.post.zones)
        self._look()
        self.console = Console(self, lang)
        self.keyboard = Keyboard(self.console)

    def send(self, text: str) -> None:
        self.sent.append(text)
        self.engine.key(self.engine.now, text)
        self._look()

    def wait(self, seconds: float) -> None:
        self.engine.run_until(self.engine.now + int(seconds * 1000))
        self._look()

    def say(self, kind: Kind, **details) -> None:
        self.post.advance(self.engine.now)
        self.post._parts.alarms.say(kind, **details)
        self._look()

    def types(self, keys: str) -> None:
        """The screen is drawn first, as it is for a dispatcher."""
        self.rows()
        for key in keys:
            {"\n": self.keyboard.enter, "\t": self.keyboard.complete}.get(
                key, lambda key=key: self.keyboard.type(key)
            )()

    def rows(self) -> list[Row]:
        return render(self.console, self.keyboard.line.text, *self.size)

    @property
    def screen(self) -> str:
        return "\n".join(map(text_of, self.rows()))

    @property
    def hint(self) -> str:
        return text_of(self.rows()[-1]).strip()

    @property
    def line(self) -> str:
        return self.keyboard.line.text

    def unread(self, zone: Zone) -> list[int]:
        return [text.number for text in self.post.zones.texts[zone].values() if text.unread]

    def _look(self) -> None:
        status = Status(
            now=self.engine.now,
            speed=1,
            paused=False,
            simulated=True,
            raw=self.post.raw,
            finished=self.engine.field.finished and not self.post.following,
        )
        desk = self.post.zones
        self.picture = Picture(status, self.post.view(), tuple(desk), dict(desk.overflow))
