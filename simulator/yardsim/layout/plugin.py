"""The line `mqtt://`, as the post's service finds it through its entry point."""

from collections.abc import Callable

from regelpost.area.model import Area
from yardsim.layout.box import Box
from yardsim.layout.broker import Broker
from yardsim.layout.topics import read_topics


class ConnectedBox(Box):
    """It is the post's `Layout`. Raises `InputError`."""

    def __init__(self, area: Area, url: str, start: int) -> None:
        topics = read_topics(area)
        super().__init__(area, topics, start)
        self._broker = Broker(url, topics, f"post {area.name}")
        self.require, self.flush = self._broker.require, self._broker.flush

    async def keep_connected(self, clock: Callable[[], int], stirred: Callable[[], None]) -> None:
        await self._broker.serve(self, clock, stirred)
