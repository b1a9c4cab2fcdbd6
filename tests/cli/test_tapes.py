import csv
import os

import pytest

from regelpost.cli.startup import progress
from tests.cli.program import events_in, kinds_in, regelpost
from tests.service.waiting import until


def simulate(area, *options, **more):
    return regelpost(
        "run", area, "--line", "sim", "--speed", "max", "--mode", "auto", *options, **more
    )


def test_a_replay_is_the_run_byte_for_byte_whatever_has_become_of_the_area(halt, tmp_path):
    tape, keys = tmp_path / "run.tape", ":raw on\n=1+1\n:speed 0\n:step\n"
    live = simulate(halt, "--json", "--record", tape, keys=keys, env={**os.environ, "TZ": "CET-1"})
    halt.rename(tmp_path / "gone")
    again = regelpost("replay", tape, "--json", env={**os.environ, "TZ": "EST5"})
    assert (again.returncode, again.stderr, again.stdout) == (0, "", live.stdout)
    assert {"train-left", "no-replay"} <= set(kinds_in(live.stdout))

    assert regelpost("logbook", tape, "--csv", tmp_path / "log.csv").returncode == 0
    with (tmp_path / "log.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["text"] for row in rows if row["kind"] == "keyed"][:2] == [":raw on", "'=1+1"]
    assert [row["time"] for row in rows if row["zone"]] == [
        e["time"] for e in events_in(live.stdout)
    ]

    whole = tape.read_text()
    tape.write_text(whole[:-9])
    torn = regelpost("replay", tape)
    assert torn.returncode == 0
    assert f"line {whole.count(chr(10))}: the last line is torn" in torn.stderr
    tape.write_text(whole[:-9] + "\n")
    damaged = regelpost("replay", tape)
    assert (damaged.returncode, damaged.stdout) == (2, torn.stdout)
    assert damaged.stderr.startswith(f"{tape}, line {whole.count(chr(10))}: ")


def test_a_tape_speaks_the_language_of_its_run_unless_told_otherwise(halt, tmp_path):
    tape = tmp_path / "run.tape"
    live = simulate(halt, "--json", "--lang", "nl", "--record", tape)
    assert "Trein" in live.stdout
    assert regelpost("replay", tape, "--json").stdout == live.stdout
    assert "Trein" not in regelpost("replay", tape, "--json", "--lang", "en").stdout


def test_the_bundled_tap_shows_the_four_trains(tmp_path):
    events = events_in(regelpost("replay", "demo", "--json", cwd=tmp_path).stdout)
    assert sorted(e["train"] for e in events if e["kind"] == "train-left") == list("1234")
    assert [event for event in events if event["zone"] == 1] == []


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="no device here is always full")
def test_on_a_full_disk_the_train_still_runs(halt):
    done = simulate(halt, "--json", "--record", "/dev/full", "--speed", "50")
    assert (done.returncode, kinds_in(done.stdout).count("disk-failed")) == (0, 1)
    assert "train-left" in kinds_in(done.stdout)
    assert "The tape is not complete" in done.stderr


async def test_long_work_shows_its_progress_on_a_terminal_only(monkeypatch, capfd):
    monkeypatch.setattr(progress, "_AFTER", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    shown = []
    assert not progress.Progress(lambda: 0.5)._wanted
    monkeypatch.setattr(os, "isatty", lambda descriptor: descriptor == 2)
    with progress.Progress(lambda: 0.5):
        await until(lambda: shown.append(capfd.readouterr().err) or "50%" in "".join(shown))
