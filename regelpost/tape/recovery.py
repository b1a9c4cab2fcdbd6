"""The post as a tape leaves it: its last good snapshot, and the records after that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from regelpost.area.loading import build_area
from regelpost.area.model import Area
from regelpost.area.problems import InputError, UnreadableError
from regelpost.post.processor import Post
from regelpost.post.state import State
from regelpost.tape import snapshot
from regelpost.tape.calendar import Calendar
from regelpost.tape.playing import Player, Regulators
from regelpost.tape.reading import NewerTapeError, Tape, parse
from regelpost.tape.records import Dated, Definitions, Snapshot

_MOST_FATAL = 10

_Texts = Sequence[tuple[int, str]]


@dataclass(frozen=True, slots=True)
class Recovered:
    area: Area | None
    """`None` if its record is damaged, and then the state is that of the last snapshot."""
    state: State
    calendar: Calendar
    time: int
    damaged: list[int]
    """The numbers of the lines that had to be passed over. A torn last line is not damage."""


def recover(path: Path, regulators: Regulators, likely_area: Area) -> Recovered | None:
    """`None` if nothing on the tape can be used. Raises `NewerTapeError`."""
    tape = Tape(path)
    try:
        texts = [(number, text) for number, text in tape.texts() if text.endswith("\n")]
    except NewerTapeError:
        raise
    except UnreadableError:
        return None
    area = _area(texts, likely_area)
    for index in _snapshots_backwards(texts):
        try:
            return _from_snapshot(texts[index - 1 :], area, regulators)
        except snapshot.NewerError as error:
            raise NewerTapeError(tape.problem(texts[index][0], str(error))) from None
        except ValueError:
            continue
    return None


def _area(texts: _Texts, likely: Area) -> Area | None:
    try:
        record = parse(*texts[0]).record
        if isinstance(record, Definitions):
            return likely if record.source == likely.source else build_area(record.source)
    except (IndexError, ValueError, InputError):
        pass
    return None


def _snapshots_backwards(texts: _Texts) -> Iterator[int]:
    for index in range(len(texts) - 1, 0, -1):
        if texts[index][1][:100].split()[1:2] in (["B"], ["I"]):
            yield index


def _from_snapshot(texts: _Texts, area: Area | None, regulators: Regulators) -> Recovered:
    """Raises `ValueError` if they do not begin with a time and a snapshot."""
    (_, moment, dated), (_, _, stored) = parse(*texts[0]), parse(*texts[1])
    if not isinstance(dated, Dated) or not isinstance(stored, Snapshot):
        raise ValueError("no snapshot")
    calendar, rest = Calendar.showing(moment, dated.time), texts[2:]
    if area is None:
        return Recovered(None, snapshot.decode(stored.text), calendar, dated.time, [2])
    regulator = regulators(area)
    fatal: list[int] = []
    while True:
        post = Post.of(area, snapshot.decode(stored.text), regulator)
        player, damaged = Player(post, calendar, regulator, dated.time), []
        for index, (number, text) in enumerate(rest):
            try:
                line = parse(number, text)
                time = player.time_of(line)
                if isinstance(line.record, Snapshot):
                    raise ValueError("a later snapshot, so one that could not be used")
            except ValueError:
                damaged.append(number)
                continue
            try:
                player.play(line, time)
            except Exception:
                # What has crashed one post must not keep every later one from starting.
                fatal.append(number)
                rest = [*rest[:index], *(rest[index + 1 :] if len(fatal) < _MOST_FATAL else ())]
                break
        else:
            return Recovered(
                area, player.post.state, player.calendar, player.time, sorted(damaged + fatal)
            )
