"""The far end of a code line, written from the timing tables and not from the code under test."""

from itertools import count

from hypothesis import settings
from hypothesis import strategies as st

from regelpost.quicktrol.line import CodeLine, LinkChanged
from regelpost.quicktrol.receiver import Received

seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)
telegrams = st.text("+-", min_size=15, max_size=15)


def signalling_edges(steps, shifts=None):
    """The edges of a signalling telegram, each but the first moved by its shift."""
    edges, level = [(0, "+")], "+"
    for index, (step, shift) in enumerate(zip(steps + "-", shifts or [0] * 16, strict=True)):
        if step != level:
            edges.append((210 + 90 * index + shift, level := step))
    return edges


def level_at(edges, time):
    return next((level for at, level in reversed(edges) if at <= time), "-")


def sampled_command(edges, start):
    """What an outstation reads that samples the middle of each step."""
    middles = [75, *(195 + 90 * index for index in range(14))]
    return "".join(level_at(edges, start + middle) for middle in middles)


class Wire:
    """A line under test, with an interface that answers its polls."""

    def __init__(self, level="-"):
        self.line = CodeLine()
        self.now = 0
        self.level = level
        self.answering = True
        self.written = []
        self.note(self.line.connect(0))

    @classmethod
    def settled(cls):
        wire = cls()
        wire.until(2000)
        assert wire.news() == [LinkChanged(up=True)]
        wire.written.clear()
        return wire

    def note(self, data):
        for byte in data:
            self.written.append((self.now, byte))
            if byte == "?" and self.answering:
                self.note(self.line.receive(self.now, self.level))

    def until(self, time):
        while self.line.deadline <= time:
            self.now = max(self.now, self.line.deadline)
            self.note(self.line.advance(self.now))
        self.now = max(self.now, time)

    def wait(self, duration):
        self.until(self.now + duration)

    def stall(self, duration):
        """The post gets no turn for this long."""
        self.now += duration
        self.note(self.line.advance(self.now))

    def send(self, *commands):
        self.note(self.line.send(self.now, commands))

    def play(self, edges):
        start = self.now
        for offset, level in edges:
            self.until(start + offset)
            self.level = level
            self.note(self.line.receive(self.now, level))

    def offer(self, steps, retry=300):
        """Signal like an outstation, which tries again until it is acknowledged."""
        for attempt in count():
            assert attempt < 30, "the post never acknowledges"
            start = self.now
            self.play([(0, "+")])
            self.until(start + 210)
            if self.acknowledged:
                self.play([(at - 210, level) for at, level in signalling_edges(steps)[1:]])
                self.until(start + 1730)
                return
            self.play([(0, "-")])
            self.wait(retry)

    @property
    def acknowledged(self):
        return self.bytes("Aa")[-1:] == "A"

    def timed(self, kinds):
        return [(time, byte) for time, byte in self.written if byte in kinds]

    def bytes(self, kinds):
        return "".join(byte for _, byte in self.timed(kinds))

    def news(self):
        news, self.line.news = self.line.news, []
        return news

    def received(self):
        return [item.steps for item in self.news() if isinstance(item, Received)]
