"""The post as a process of its own on a pty or a socket, in real time."""

import os
import select
import shlex
import signal
import subprocess
import time
import tty
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import partial

import pytest

from tests.cli.program import REGELPOST, YARDSIM, events_in, regelpost, running
from tests.quicktrol.wire import signalling_edges
from tests.service.halt import ALL_CLEAR
from tests.service.waiting import PATIENCE

JOURNEY = [("train-arrived", "7"), ("train-passed-signal", "7"), ("train-left", "7")]


def run_against_the_yard(halt, *port):
    with running(YARDSIM, "serve", halt, *port) as yard:
        offered = next(line for line in yard.stdout if line.startswith("  "))
        arguments = [*shlex.split(offered)[1:], "--json", "--mode", "auto", "--until", "10:00:50"]
        with running(REGELPOST, *arguments) as post:
            events = []
            for line in post.stdout:
                events += events_in(line)
                if events[-1]["kind"] == "train-left":
                    post.terminate()
            return events, post.wait()


def journey_in(events):
    return [(event["kind"], event["train"]) for event in events if event["zone"] == 2]


def undisturbed_run(halt, port):
    """A machine that stalls either process garbles a telegram, and then the run proves nothing."""
    for _ in range(4):
        events, status = run_against_the_yard(halt, *port)
        kinds = {event["kind"] for event in events}
        if journey_in(events) == JOURNEY or not kinds & {"telegram-rejected", "link-down"}:
            break
        if os.getloadavg()[0] > len(os.sched_getaffinity(0)):
            pytest.skip("this machine is too busy to carry a line in real time")
    return journey_in(events), status


@pytest.mark.alone
def test_a_train_runs_through_over_a_pty_and_over_a_socket(halt):
    with ThreadPoolExecutor() as pool:
        ports = [["--pty"], ["--listen", "127.0.0.1:0"]]
        runs = list(pool.map(lambda port: undisturbed_run(halt, port), ports))
    assert runs == [(JOURNEY, 0), (JOURNEY, 0)]


class Interface:
    """The far end of a pty: an interface, and an outstation with nothing to report."""

    def __init__(self):
        self.near, self.far = os.openpty()
        tty.setraw(self.far)
        self.url = os.ttyname(self.far)
        self.level, self.read = "-", ""

    def listen(self, seconds):
        end = time.monotonic() + seconds
        while select.select([self.near], [], [], max(0, end - time.monotonic()))[0]:
            data = os.read(self.near, 100).decode()
            self.read += data
            os.write(self.near, self.level.encode() * data.count("?"))

    def serve_until(self, condition, *, signalling=False, then=lambda: None):
        give_up = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < give_up
            self.listen(0.01)
            if signalling and self.commanded.endswith("0-"):
                self.signal()
                then()

    def signal(self):
        start = time.monotonic()
        for offset, level in [*signalling_edges(ALL_CLEAR), (1730, "-")]:
            self.listen(start + offset / 1000 - time.monotonic())
            self.level = level
            os.write(self.near, level.encode())

    @property
    def commanded(self):
        return "".join(byte for byte in self.read if byte in "+-0")


@pytest.fixture
def interface():
    interface = Interface()
    yield interface
    os.close(interface.near)
    os.close(interface.far)


def test_a_post_that_is_told_to_stop_finishes_its_telegram_and_leaves_the_line_at_rest(
    halt, interface
):
    command = (REGELPOST, "run", halt, "--line", interface.url, "--json")
    with running(*command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as post:
        # Keyed anew each time: if this process stalls, the link is down and the request refused.
        key = partial(print, ":pause\n1199N", file=post.stdin, flush=True)
        key()
        interface.serve_until(lambda: "+" in interface.commanded, signalling=True, then=key)
        post.send_signal(signal.SIGINT)
        interface.serve_until(lambda: post.poll() is not None)
        interface.listen(0)
        events = events_in(post.stdout.read())
        assert (post.returncode, post.stderr.read()) == (0, "")
    # On a machine so busy that an edge was late, the post voids the command instead.
    assert interface.commanded.endswith(("+-+-+-", "0-"))
    assert interface.read.rfind("a") > interface.read.rfind("A")
    assert {"clock-fixed", "route-requested"} <= {event["kind"] for event in events}
    age = datetime.now().astimezone() - datetime.fromisoformat(events[-1]["time"])
    assert 0 < age.total_seconds() < PATIENCE


def test_a_silent_interface_is_an_alarm_and_requests_are_refused(halt, interface):
    times = ("--start", "12:00:00", "--until", "12:00:04")
    done = regelpost("run", halt, "--line", interface.url, "--json", *times, keys="1199N\n")
    events = events_in(done.stdout)
    assert [event["kind"] for event in events] == ["link-down", "route-refused"]
    assert (events[0]["line"], done.returncode) == ("main", 0)
    interface.listen(0)
    assert interface.commanded == "-"
