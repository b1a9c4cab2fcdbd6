"""Good files with a few random slips in them: each is read and used, or refused with a cause."""

import re
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from random import Random

import pytest

from regelpost.area.loading import area_folder, find_timetable
from regelpost.area.problems import InputError
from regelpost.area.times import HOUR, MINUTE
from regelpost.area.timetable import parse_timetable, read_timetable
from regelpost.links.posts import new_post
from regelpost.service.engine.code_lines import CodeLineEngine
from regelpost.service.streams.script import read_script
from tests.post.story import Story, bundled
from tests.tape.deck import replayed
from tests.yardsim.circuits.bench import circuit
from yardsim.plugin import open_field

SEEDS = range(40)
SLIPS = [
    *("", "0", "-1", "7", "99", "1e999", "nan", "inf", "0.0001", "9" * 20, "9" * 5000, "²", "٣"),
    *("24:00:00", "00:00", "true", "null", "[]", "{}", '""', '"', ",", "=", "@", ":", "(", "#"),
    *("\n", "\0", "\x1b[2J", "\\", "{x}", "é"),
]
SCRIPT = """10:00:05 803881N
10:00:06: :add 10:01:00: 7,12,882804,stop=Bilthoven@10:03:00  # an extra
10:00:07 :name 1 900 46 803704
10:00:08 :direction 33 Hilversum
10:00:09 :block section 035
10:00:10 :move 900 043
10:00:11 1W
"""


def slipped(text, seed):
    random = Random(seed)
    text = re.sub(r"(?m)^# (?!regelpost tape).*\n", "", text)
    for _ in range(random.randint(1, 2)):
        lines = text.splitlines(keepends=True)
        n = random.randrange(len(lines))
        if random.random() < 0.2:
            lines[n : n + 1] = random.choices(lines, k=random.choice((0, 1, 2)))
        elif words := list(re.finditer(random.choice((r"\w+", r"\d+", r'"[^"]*"|\S')), lines[n])):
            word = random.choice(words)
            slip = random.choice(random.choice((SLIPS, SLIPS, re.findall(r"\w+", text))))
            lines[n] = lines[n][: word.start()] + slip + lines[n][word.end() :]
        text = "".join(lines)
    return text


@contextmanager
def used_or_refused():
    try:
        yield
    except InputError as error:
        assert error.problems
        assert all(problem.cause for problem in error.problems)
        assert str(error).replace("\n", "").isprintable()


def each_slip(text, path):
    for seed in SEEDS:
        path.write_text(slipped(text, seed), "utf-8")
        yield path


def run_briefly(area, timetable, start, scenario=None):
    field = open_field(area, timetable, start, scenario)
    CodeLineEngine(new_post(area, field.timetable, start), start, field).run_until(
        start + 12 * MINUTE
    )


def test_a_script(tmp_path):
    for path in each_slip(SCRIPT, tmp_path / "keys.txt"):
        with used_or_refused():
            texts = [cue.text for cue in read_script(path, 10 * HOUR)]
            Story("10:00:05: 1,10,803881").occupy("033").key(*texts).wait(600)


@pytest.mark.parametrize("name", ["blauwkapel", "veenhoek"])
def test_a_timetable(name, tmp_path):
    for path in each_slip(find_timetable(name, None).read_text("utf-8"), tmp_path / "t.txt"):
        with used_or_refused():
            timetable = parse_timetable(path.read_text("utf-8"), bundled(name))
            run_briefly(bundled(name), timetable, timetable[0].time)


@pytest.mark.parametrize(
    ("name", "scenario"), [("veenhoek", "example"), ("blauwkapel", "bad-line")]
)
def test_a_scenario(name, scenario, tmp_path):
    text = (area_folder(name) / "scenarios" / f"{scenario}.toml").read_text("utf-8")
    timetable = read_timetable(find_timetable(name, None), bundled(name))
    for path in each_slip(text, tmp_path / "mine.toml"):
        with used_or_refused():
            run_briefly(bundled(name), timetable, timetable[0].time, str(path))


@pytest.mark.parametrize("tape", ["legacy/data/every-record.tape", "tape/format-2.tape"])
def test_a_tape(tape, tmp_path):
    text = (Path(__file__).parent / tape).read_text("utf-8")
    for path in each_slip(text, tmp_path / "run.tape"):
        with used_or_refused():
            replayed(path)


def assert_some_run_and_the_rest_are_explained(results):
    assert {result.exit_code == 2 for result in results} == {True, False}
    assert all(result.stderr for result in results if result.exit_code == 2)


def test_a_listing(tmp_path):
    text = (area_folder("modelbaan") / "railway.plc").read_text("utf-8")
    (tmp_path / "in.csv").write_text("X1,X2\n0,1\n1,1\n")
    paths = each_slip(text, tmp_path / "a.plc")
    assert_some_run_and_the_rest_are_explained(
        [circuit("plc", path, tmp_path / "in.csv") for path in paths]
    )


@pytest.mark.parametrize("name", ["crossing", "moisil-1"])
def test_a_circuit(name, tmp_path):
    text = (files("yardsim.circuits") / "examples" / f"{name}.relay").read_text("utf-8")
    paths = each_slip(text, tmp_path / "a.relay")
    assert_some_run_and_the_rest_are_explained([circuit("hazards", path) for path in paths])
