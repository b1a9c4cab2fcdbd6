"""The files in deployment/, tried with the real programs that read them."""

import os
import shlex
import shutil
import socket
import subprocess
import time
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from tests.cli.program import REGELPOST, YARDSIM, events_in, running
from tests.cli.test_real_line import JOURNEY, journey_in
from tests.service.halt import write_halt
from tests.service.waiting import PATIENCE

DEPLOYMENT = Path(__file__).parents[1] / "deployment"


def program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or pytest.skip(f"no {name}")


def until(condition):
    give_up = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


def test_systemd_accepts_the_unit_and_finds_it_well_confined(tmp_path):
    unit, analyze = tmp_path / "regelpost.service", program("systemd-analyze")
    text = (DEPLOYMENT / unit.name).read_text()
    unit.write_text(text.replace("/opt/regelpost/bin/regelpost", REGELPOST))
    verified = subprocess.run([analyze, "verify", unit], capture_output=True, text=True)
    assert verified.returncode == 0
    assert [line for line in verified.stderr.splitlines() if unit.name in line] == []
    subprocess.run([analyze, "security", "--offline=true", "--threshold=20", unit], check=True)


def in_unit(key):
    lines = (DEPLOYMENT / "regelpost.service").read_text().splitlines()
    return [line.partition("=")[2] for line in lines if line.startswith(f"{key}=")]


def allowed(group):
    return any(fnmatchcase(f"char-{group} rw", pattern) for pattern in in_unit("DeviceAllow"))


@pytest.mark.parametrize(("group", "driver"), [("ttyUSB", "usbserial"), ("ttyACM", "cdc_acm")])
def test_an_adapter_that_is_plugged_in_later_is_allowed_too(group, driver):
    assert allowed(group)
    for key in ("Wants", "After"):
        assert f"modprobe@{driver}.service" in " ".join(in_unit(key))


def test_the_serial_ports_of_any_board_are_allowed_but_no_other_devices():
    assert all(map(allowed, ("ttyS", "ttyAMA", "ttymxc", "ttySC", "ttyTHS")))
    assert not any(map(allowed, ("mem", "input", "usb_device")))


def test_the_unit_spares_post_and_lamp_driver_and_works_in_a_folder_that_it_may_write():
    assert (in_unit("OOMPolicy"), in_unit("KillMode")) == (["continue"], ["control-group"])
    [folder] = in_unit("LogsDirectory")
    assert in_unit("WorkingDirectory") == [f"%L/{folder}"]


def run_through_ser2net(halt, folder):
    """The yard stands in for the interface, and socat for its serial cable."""
    socat, ser2net, device = program("socat"), program("ser2net"), folder / "quicktrol0"
    folder.mkdir()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = (DEPLOYMENT / "ser2net.yaml").read_text().replace("7000", str(port))
    (folder / "ser2net.yaml").write_text(settings.replace("/dev/quicktrol0", str(device)))
    with running(YARDSIM, "serve", halt, "--listen", "127.0.0.1:0") as yard:
        arguments = shlex.split(next(line for line in yard.stdout if line.startswith("  ")))[1:]
        url = arguments[arguments.index("--line") + 1]
        arguments[arguments.index(url)] = f"socket://127.0.0.1:{port}"
        with running(socat, f"pty,rawer,link={device}", f"tcp:{url.partition('//')[2]},nodelay"):
            until(device.exists)
            arguments += [
                "--json",
                "--mode",
                "auto",
                "--until",
                "10:00:35",
                "--state",
                folder / "state",
            ]
            with (
                running(ser2net, "-n", "-c", folder / "ser2net.yaml"),
                running(REGELPOST, *arguments) as post,
            ):
                events = []
                for line in post.stdout:
                    events += events_in(line)
                    if events[-1]["kind"] == "train-left":
                        post.terminate()
                return events


@pytest.mark.alone
def test_a_train_runs_through_over_a_remote_line(tmp_path):
    halt = write_halt(tmp_path / "halt")
    # A machine that stalls one of the four programs garbles a telegram, which proves nothing.
    for attempt in range(4):
        events = run_through_ser2net(halt, tmp_path / str(attempt))
        if journey_in(events) == JOURNEY:
            break
        disturbed = {"telegram-rejected", "link-down"} & {event["kind"] for event in events}
        if disturbed and os.getloadavg()[0] > len(os.sched_getaffinity(0)):
            pytest.skip("this machine is too busy to carry a line in real time")
    assert journey_in(events) == JOURNEY
