import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regelpost.area.loading import load_area
from regelpost.area.problems import InputError
from regelpost.post.events import Kind
from regelpost.post.messages import Garbled, Keyed, Link
from regelpost.post.plans import Planned
from regelpost.post.processor import Post
from regelpost.regulation.regulator import Regulator
from regelpost.tape import records, snapshot
from regelpost.tape.replay import Replay
from tests.tape.deck import events_of, replayed

FORMAT_1 = Path(__file__).with_name("format-1.tape")


def with_line(tape, path, number, text):
    lines = tape.read_text("utf-8").splitlines()
    lines[number - 1] = text(lines[number - 1])
    path.write_text("\n".join([*lines, ""]), "utf-8")
    return path


def test_a_replay_gives_the_events_of_the_run_without_a_planner(eventful):
    moments = list(Replay(eventful.path, Regulator))
    assert {Garbled, Keyed, Link, Planned} <= {type(moment.record) for moment in moments}
    assert [e for moment in moments for e in events_of(moment.outputs)] == eventful.events


def test_a_post_made_from_a_snapshot_goes_on_as_the_original_would(eventful):
    replay, events = Replay(eventful.path, Regulator), []
    for count, moment in enumerate(replay):
        events += events_of(moment.outputs)
        if count % 11 == 0:
            state = snapshot.decode(snapshot.capture(replay.post.state)())
            assert state == replay.post.state
            replay._player.post = Post.of(replay.area, state, Regulator(replay.area))
    assert events == eventful.events


def test_a_snapshot_may_lack_fields_and_have_unknown_ones(eventful):
    replay = Replay(eventful.path, Regulator)
    next(moment for moment in replay if replay.post.state.trains)
    stored = json.loads(snapshot.capture(replay.post.state)().removeprefix("1 "))
    assert "lamps" not in stored
    stored["weather"] = stored["trains"]["1"]["colour"] = "grey"
    assert snapshot.decode(f"1 {json.dumps(stored)}") == replay.post.state


def test_a_tape_of_format_1_replays_in_this_release():
    """Never record this tape again: it stands for those that users have."""
    replay = Replay(FORMAT_1, Regulator)
    events = [event for moment in replay for event in events_of(moment.outputs)]
    assert (replay.area.name, replay.warnings) == ("halt", [])
    assert {line.split()[1] for line in FORMAT_1.read_text().splitlines()[1:]} == set(
        "ABCGIKLMNPRSTWZ"
    )
    story = [Kind.TRAIN_ARRIVED, Kind.ROUTE_SET, Kind.RESTARTED, Kind.CLOCK_SET, Kind.TRAIN_LEFT]
    assert [event.kind for event in events if event.kind in story] == story
    assert next(event.train for event in events if event.kind is Kind.TRAIN_LEFT) == "7"
    assert replay.post.view().signals["11"].blocked


@settings(derandomize=True, database=None, deadline=None)
@given(st.text(st.characters(exclude_categories=())))
def test_any_command_fits_on_one_line_and_comes_back_whole(text):
    written = records.write(Keyed(text))
    assert written.isprintable()
    assert records.read("K", written[2:]) == Keyed(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_tape_that_has_been_through_windows_replays_the_same(eventful, tmp_path, encoding):
    (tmp_path / "t").write_text(eventful.path.read_text("utf-8"), encoding, newline="\r\n")
    assert replayed(tmp_path / "t") == eventful.events


@pytest.mark.parametrize("torn", ["2026-12-2", "{} S main +-+", "{} K 803819N", "\0" * 50])
def test_a_torn_last_line_is_a_warning(plain, tmp_path, torn):
    lines = plain.path.read_text().splitlines(keepends=True)[:200]
    (whole := tmp_path / "whole").write_text("".join(lines))
    (tape := tmp_path / "torn").write_text("".join(lines) + torn.format(lines[-1].split()[0]))
    replay = Replay(tape, Regulator)
    assert [e for moment in replay for e in events_of(moment.outputs)] == replayed(whole)
    assert replay.warnings == [
        f"{tape}, line 201: the last line is torn, so the replay ends before it"
    ]


@pytest.mark.parametrize(
    ("number", "damage", "cause"),
    [
        (1, lambda _: "# regelpost tape 2", "has version 2, and this release reads version 1"),
        (1, lambda _: "time,kind", "is not the start of a tape"),
        (2, lambda line: line[:500], "the record of the area is damaged"),
        (
            2,
            lambda line: line.replace("[sections]", "[sectoins]"),
            "the area on the tape is damaged",
        ),
        (3, lambda line: line[:30] + "M", "the time and the post's state should follow"),
        (4, lambda line: line[:500], "the snapshot is damaged"),
        (4, lambda line: line.replace(" B 1 ", " B 2 "), "the snapshot is not of version 1"),
        (4, lambda line: line.replace('"auto"', '"robot"'), "the snapshot is damaged at mode"),
        (9, lambda line: line[:-1], "is not a line's name and 15 steps"),
        (9, lambda line: line.replace(" S ", " Q "), '"Q" is no kind of record'),
        (9, lambda line: line.replace("+01:00", ""), "is not a time such as"),
        (9, lambda line: line.replace("T07", "T06"), "before that of the line above"),
        (9, lambda line: line.replace("2026", "2926"), "over a year after the line above"),
        (9, lambda line: line.replace("main", "east"), 'Blauwkapel has no line "east"'),
        (9, lambda line: line[:29], "nothing follows the time"),
        (9, lambda _: "\0\0\x1b[2J", r'"\x00\x00\x1b[2J" is not a time'),
    ],
)
def test_damage_is_named_with_its_line(plain, tmp_path, number, damage, cause):
    with pytest.raises(InputError, match=f"t, line {number}: .*{re.escape(cause)}"):
        replayed(with_line(plain.path, tmp_path / "t", number, damage))


def test_a_tape_is_not_replayed_as_another_area(plain):
    with pytest.raises(InputError, match="line 2: the tape is of area blauwkapel, not of veenhoek"):
        replayed(plain.path, load_area("veenhoek"))
