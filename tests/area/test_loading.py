"""Finding an area, and reading its files as far as their form goes."""

import re
import shutil
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regelpost.area.definition.locating import Lines
from regelpost.area.loading import area_folder, build_area, bundled_areas, find_timetable, load_area
from regelpost.area.model import Limits, LinkKind
from regelpost.area.problems import InputError, UnreadableError
from regelpost.area.timetable import read_timetable
from tests.area.drafting import BLAUWKAPEL, VEENHOEK, edited, faults, the_fault


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(area_folder("veenhoek"), tmp_path / "veenhoek")


@pytest.mark.parametrize("name", bundled_areas())
def test_every_bundled_area_loads_with_all_its_timetables(name):
    area = load_area(name)
    assert area.name == name
    assert find_timetable(name, None) in area_folder(name).glob("*.txt")
    assert all(read_timetable(path, area) for path in area_folder(name).glob("*.txt"))


def test_another_process_builds_the_same_area_from_its_source():
    assert build_area(BLAUWKAPEL.source) == BLAUWKAPEL
    assert all(file.endswith(".toml") and "/" not in file for file in BLAUWKAPEL.source)


def test_an_area_that_passed_through_windows_is_the_same(copy):
    for path in copy.glob("*.toml"):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert load_area(copy) == VEENHOEK


def test_a_folder_goes_before_a_bundled_area_only_if_it_holds_one(copy, monkeypatch):
    monkeypatch.chdir(copy.parent)
    (copy.parent / "blauwkapel").mkdir()
    assert area_folder("veenhoek").resolve() == copy.resolve()
    assert area_folder("blauwkapel") == bundled_areas()["blauwkapel"]


def test_what_is_no_area_says_so(copy):
    with pytest.raises(UnreadableError, match='did you mean "blauwkapel"'):
        load_area("blauwkappel")
    with pytest.raises(UnreadableError, match=r"has no area\.toml"):
        load_area(copy.parent)
    with pytest.raises(UnreadableError, match="is a file; give the folder"):
        load_area(copy / "area.toml")


def test_a_missing_file_is_named(copy):
    (copy / "routes.toml").unlink()
    with pytest.raises(UnreadableError, match=r"veenhoek/routes\.toml: is missing"):
        load_area(copy)


def test_only_a_code_line_needs_the_words(copy):
    (copy / "words.toml").unlink()
    with pytest.raises(UnreadableError, match=r"veenhoek/words\.toml: is missing.*--link direct"):
        load_area(copy, LinkKind.QUICKTROL)
    assert (load_area(copy).link, load_area(copy).lines) == (LinkKind.DIRECT, ())


def test_the_drawing_may_be_absent_and_other_files_are_left_alone(copy):
    (copy / "drawing.toml").unlink()
    for other in ("field.toml", "panel.toml", "wiring.toml"):
        (copy / other).write_text("not [even TOML")
    area = load_area(copy)
    assert (area.drawing, area.folder) == (None, copy)
    assert set(area.source) == {"area.toml", "track.toml", "routes.toml", "words.toml"}


def test_a_timetable_is_a_file_or_one_of_the_areas_own(copy):
    assert find_timetable("blauwkapel", "busy") == area_folder("blauwkapel") / "busy.txt"
    assert find_timetable("blauwkapel", str(copy / "timetable.txt")) == copy / "timetable.txt"
    with pytest.raises(UnreadableError, match=r"no such timetable.*busy, timetable"):
        find_timetable("blauwkapel", "bussy")
    (copy / "timetable.txt").unlink()
    assert find_timetable(copy, None) is None


def test_files_use_kilometres_an_hour_and_seconds_and_the_model_does_not():
    railcar = VEENHOEK.train_types["1"]
    assert (railcar.top_speed, railcar.turnround) == (pytest.approx(100 / 3.6), 90_000)
    assert VEENHOEK.limits == Limits(point_throw=5_000, cancellation_lock=90_000)
    assert build_area(edited(("area", "point_throw = 5", "retries = 3"))).limits.retries == 3


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (("track", "length = 900", "lenght = 900"), 'lenght: unknown key; did you mean "length"?'),
        (("track", "[signals]", "[signal]"), 'signal: unknown key; did you mean "signals"?'),
        (("track", "length = 900, ", ""), "sections.01.length: is missing"),
        (("track", "length = 900", "length = -5"), "-5 is too small; the least is 1"),
        (("track", "length = 900", "length = nan"), "nan is not a finite number"),
        (("track", "length = 900", 'length = "900 m"'), '"900 m" is not a number'),
        (("track", 'berth = "01"', "berth = 1"), "1 is not text; put it in double quotes"),
        (("track", '"right"', '"straight"'), "write 'left' or 'right'"),
        (("track", '["out", "a"]', '["out", "a", "b"]'), "give at most 2"),
        (("routes", '{ entry = "11", exit = "21" }', "7"), "7 is not a table"),
        (("routes", "2199Z =", '"21 99" ='), '"21 99" cannot be typed'),
        (("routes", "2199Z =", r'"\u001b[2J" ='), r'"\x1b[2J" cannot be typed'),
        (("area", "format = 1", ""), "format: is missing; add format = 1"),
        (("area", "point_throw", "point_trow"), 'did you mean "point_throw"?'),
        (("area", "minimum_speed = 20", "minimum_speed = 120"), "above the top speed of 100"),
        (("area", '"west", "east"', '"west", "east", "west"'), "names a line twice"),
    ],
)
def test_one_slip_is_one_fault_with_its_fix(edit, said):
    assert said in the_fault(edited(edit))


def test_faults_of_every_kind_come_at_once_each_with_its_file_and_line():
    mistakes = [
        ("area", "braking = 0.5", "braking = 50"),
        ("track", "length = 1800", "lenght = 1800"),
        ("routes", '2200 = { entry = "22"', '2200 = { entry = "23"'),
        ("words", '"+-+"', '"+0+"'),
    ]
    source = edited(*mistakes)
    found = faults(source)
    assert len(found) == len(mistakes)
    for fault, (file, _, wrong) in zip(found, mistakes, strict=True):
        line = int(re.match(r"line (\d+)", fault.place)[1])
        assert fault.file == f"{file}.toml"
        assert wrong in source[fault.file].split("\n")[line - 1]
        assert fault.fix


def test_a_file_that_is_no_toml_does_not_hide_the_faults_of_the_others():
    source = edited(("area", "format = 1", "format =\xa01"), ("routes", '"1121", ', '"1122", '))
    with pytest.raises(UnreadableError) as caught:
        build_area(source)
    syntax, name = map(str, caught.value.problems)
    assert re.match(r"area\.toml, line \d+, column 9: not valid TOML.*no-break space", syntax)
    assert 'there is no route "1122"' in name


def test_a_later_format_is_named_and_not_picked_apart():
    source = edited(("area", "format = 1", "format = 2\nnovelty = true"))
    assert "format 2, and this release reads format 1" in the_fault(source)


def test_lines_are_found_in_every_form_of_toml():
    text = '''a = """
[not.a.table] # "
"""
"b.c".d = [ # ]
  1.5, 1979-05-27 07:32:00,
  { e = '}', "\\u0066" = [
     [] ] },
]
[[g]]
[[g]]
[g.h]
i = true'''
    assert tomllib.loads(text)["g"][1]["h"]["i"]
    lines = Lines(text)
    assert lines.of(("b.c", "d", 1)) == 5
    assert lines.of(("b.c", "d", 2, "f", 0)) == 7
    assert lines.of(("g", 1, "absent")) == 10
    assert lines.of(("g", 1, "h", "i")) == 12
    assert lines.of(("not",)) is None


SLIPS = ["", "7", "-1", "[]", "{}", "true", '"a b"', "[[]]", "{a=1}", '"a"', '"03"', '"21"', "x"]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.randoms(use_true_random=False), st.integers(1, 3))
def test_no_slip_of_the_pen_ends_in_a_traceback(random, count):
    source = {file: re.sub("#.*", "", text) for file, text in VEENHOEK.source.items()}
    for _ in range(count):
        file = random.choice(sorted(source))
        word = random.choice(list(re.finditer(r'"[^"\n]*"|\w+', source[file])))
        source[file] = (
            word.string[: word.start()] + random.choice(SLIPS) + word.string[word.end() :]
        )
    try:
        build_area(source)
    except InputError as error:
        assert error.problems
        assert all(problem.file in source and problem.fix for problem in error.problems)
