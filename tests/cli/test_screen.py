"""The service and its terminal as two processes, which come and go as one."""

import os
import select
import signal
import termios
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.cli.program import REGELPOST, running
from tests.service.waiting import PATIENCE

LEAVE_SCREEN = b"\x1b[?1049l"


class Seat:
    def __init__(self, near, post):
        self.near, self.post, self.shown = near, post, b""

    def wait(self, condition):
        give_up = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < give_up, self.shown[-2000:]
            if select.select([self.near], [], [], 0.02)[0]:
                self.shown += os.read(self.near, 2**16)

    def terminal_process(self):
        children = Path(f"/proc/{self.post.pid}/task/{self.post.pid}/children")
        if not children.exists():
            pytest.skip("this system does not list a process's children")
        return int(children.read_text())

    def status(self):
        self.wait(lambda: self.post.poll() is not None and LEAVE_SCREEN in self.shown)
        return self.post.returncode


@contextmanager
def dispatching(halt, temporary):
    near, far = os.openpty()
    termios.tcsetwinsize(far, (24, 80))
    modes = termios.tcgetattr(far)
    temporary.mkdir()
    environment = {**os.environ, "TERM": "xterm", "TMPDIR": str(temporary)}
    streams = {"stdin": far, "stdout": far, "stderr": far, "start_new_session": True}
    with running(REGELPOST, "run", halt, "--line", "sim", env=environment, **streams) as post:
        seat = Seat(near, post)
        seat.wait(lambda: b"Halt" in seat.shown)
        yield seat
    assert b"Traceback" not in seat.shown
    assert termios.tcgetattr(far) == modes
    assert list(temporary.iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.killpg(post.pid, 0)
    os.close(near)
    os.close(far)


def test_ex_ends_both_and_leaves_nothing_behind(halt, tmp_path):
    with dispatching(halt, tmp_path / "t") as seat:
        os.write(seat.near, b"EX")
        assert seat.status() == 0


@pytest.mark.parametrize("kill", [os.kill, os.killpg], ids=["service", "both"])
def test_sigterm_ends_both(halt, tmp_path, kill):
    with dispatching(halt, tmp_path / "t") as seat:
        kill(seat.post.pid, signal.SIGTERM)
        assert seat.status() == 0


def test_when_the_terminal_is_killed_the_screen_is_put_right_and_the_run_fails(halt, tmp_path):
    with dispatching(halt, tmp_path / "t") as seat:
        os.kill(seat.terminal_process(), signal.SIGKILL)
        assert seat.status() == 1
        seat.wait(lambda: b"The run failed: the terminal ended" in seat.shown)
