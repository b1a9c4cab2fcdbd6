"""Files as people save them, and times as they write them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regelpost.area.problems import Problem, UnreadableError, nearest
from regelpost.area.text import read_text
from regelpost.area.times import HOUR, MINUTE, SECOND, format_time, parse_time

CLEAN = "10:00:05: 0001,10,803881 ;via Privé – café\n;the end\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    (tmp_path / "day.txt").write_bytes(CLEAN.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "day.txt") == CLEAN


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04\x14\x00\x06\x00\x08 a zipped spreadsheet", "not a text file"),
        (CLEAN.encode("utf-16")[:-1], "damaged"),
        ("één ".encode() + "één".encode("cp1252"), "partly UTF-8"),
        (b"x" * 2**20 + b"x", "larger than the limit of 1 MB"),
    ],
    ids=["binary", "cut short", "mixed", "too large"],
)
def test_what_is_no_text_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "day.txt").write_bytes(content)
    with pytest.raises(UnreadableError, match=rf"day\.txt: .*{cause}"):
        read_text(tmp_path / "day.txt", largest=2**20)


def test_a_missing_file_and_a_folder_say_what_they_are(tmp_path):
    with pytest.raises(UnreadableError, match="no such file"):
        read_text(tmp_path / "absent.txt")
    with pytest.raises(UnreadableError, match="is a directory"):
        read_text(tmp_path)


def test_a_message_spells_out_control_characters():
    assert str(Problem("a\n.txt", "line 1", "\x1b[2J is é")) == r"a\n.txt, line 1: \x1b[2J is é"


def test_of_numbers_that_are_equally_like_the_one_with_digits_in_place_is_offered():
    assert nearest("805", ["870", "803", "580"]) == "803"
    assert nearest("805", ["Utrecht"]) is None


@pytest.mark.parametrize("written", ["09:05:00", "9:05:00", "9:05", "09.05.00", " 09:05 "])
def test_a_time_may_be_written_in_several_ways(written):
    assert parse_time(written) == 9 * HOUR + 5 * MINUTE


@pytest.mark.parametrize("written", ["", "10", "10:5", "10:60:00", "10:00:60", "48:00", "-1:00"])
def test_an_impossible_time_is_quoted_back(written):
    with pytest.raises(ValueError, match=f'"{written}" is not a time'):
        parse_time(written)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.integers(0, 48 * 3600 - 1))
def test_every_second_of_two_days_survives_writing_and_reading(seconds):
    assert parse_time(format_time(seconds * SECOND)) == seconds * SECOND
