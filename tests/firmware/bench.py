"""A post and the yard of Blauwkapel with nothing between them but the board, all in lockstep."""

from regelpost.area.loading import find_timetable, load_area
from regelpost.area.model import LinkKind
from regelpost.area.timetable import read_timetable
from regelpost.links.posts import new_post
from regelpost.post.events import Event
from regelpost.post.view import Mode
from regelpost.regulation.planner import answer
from regelpost.service.engine.code_lines import CodeLineEngine
from regelpost.service.engine.field import start_before
from yardsim.yard import Yard

BOOTLOADER = 2000


class Bench:
    """It begins as the post opens the port, which resets the board.

    The yard's own interface is given only changes of the pins, and so is just their cable.
    """

    def __init__(self, new_board, mode=Mode.AUTO, deaf=BOOTLOADER, clock_error=0.0):
        area = load_area("blauwkapel", LinkKind.QUICKTROL)
        timetable = read_timetable(find_timetable("blauwkapel", None), area)
        start = start_before(area, timetable[0].time) - deaf
        (self.line,) = area.lines
        self.board = new_board(start, deaf, clock_error)
        self.yard = Yard(area, timetable, start)
        self.post = new_post(area, timetable, start, mode=mode)
        self.engine = CodeLineEngine(self.post, start, planner=answer)
        self.engine.write = self._write
        self.happenings, self.events, self.written, self.signalled = [], [], [], []
        self.yard.journal.readers.append(self.happenings.append)
        self.cut = False
        """What the post writes is lost."""
        self._driven = self._sent = 0
        self._signal(self.yard.receive(start, self.line, self.board.level))
        self._note(self.engine.connect(start, self.line))

    def wait(self, duration):
        end = self.board.now + duration
        while self.board.now < end:
            self._step(end)

    def wait_for(self, condition, most=60_000):
        end = self.board.now + most
        while not condition():
            assert self.board.now < end
            self._step(end)

    def reopen(self):
        self._note(self.engine.disconnect(self.board.now, self.line))
        self.wait(2000)
        self.board.reset(BOOTLOADER)
        self._note(self.engine.connect(self.board.now, self.line))

    def key(self, command):
        self._note(self.engine.key(self.board.now, command))

    def said(self, kind):
        return [event for event in self.events if event.kind == kind]

    def happened(self, what):
        return [happening for happening in self.happenings if happening.what is what]

    def _step(self, end):
        board = self.board
        due = min(end, self.engine.next_deadline or end, self.yard.next_deadline or end)
        board.step(max(due, board.now + 1))
        now = board.now
        self._signal(self.yard.advance(now))
        for _, byte in board.driven[self._driven :]:
            self._signal(self.yard.receive(now, self.line, byte))
        self._note(self.engine.run_until(now))
        for _, byte in board.sent[self._sent :]:
            self._note(self.engine.receive(now, self.line, byte))
        self._driven, self._sent = len(board.driven), len(board.sent)

    def _signal(self, levels):
        for _, level in levels:
            self.signalled.append((self.board.now, level))
            self.board.signal(level)

    def _write(self, _line, data):
        self.written += [(self.board.now, byte) for byte in data]
        if not self.cut:
            self.board.write(data)
        return self.board.now

    def _note(self, outputs):
        self.events += [output for output in outputs if isinstance(output, Event)]
