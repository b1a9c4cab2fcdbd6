"""The status line, and the list of trains that a wide window adds."""

from regelpost.area.times import DAY, format_time
from regelpost.panel.wording import format_delay
from regelpost.post.events import Zone
from regelpost.post.view import Lamps, LineState, TrainView, View, Worked
from regelpost.service.protocol import Picture, Status
from regelpost.terminal.cells import Row, block, cells, fit, heading, spread
from regelpost.terminal.diagram.viewport import Viewport
from regelpost.terminal.names import SPEEDS
from regelpost.terminal.palette import Ink
from regelpost.terminal.wording import Wording

_TRAIN_COLUMNS = ("number", "section", "itinerary", "delay", "next")


def status_line(
    title: str, picture: Picture, viewport: Viewport, wording: Wording, width: int
) -> Row:
    """In a narrow window the parts that matter least are left out."""
    status, view = picture.status, picture.view
    link = next((state for state in LineState if state in view.lines.values()), LineState.READY)
    alarms = sum(t.unread and t.event.zone is Zone.ALARMS for t in picture.texts)
    alarms += picture.overflow.get(Zone.ALARMS, 0)
    unread = sum(text.unread for text in picture.texts) + sum(picture.overflow.values())
    speed = wording.text("status.speed", speed=speed_of(status))
    following = viewport.following and wording.text("status.following", train=viewport.following)
    alarm = wording.text("status.alarm" if alarms == 1 else "status.alarms", count=alarms)
    lamps = wording.text("status.wiped" if view.lamps is Lamps.WIPE else "status.lamps")
    # Each part with its ink and its rank.
    left = [
        (title, Ink.BAR_STRONG, 1),
        (wording.text("status.replay") if status.replay else "", Ink.BAR_STRONG, 8),
        (format_time(status.now % DAY), Ink.BAR_STRONG, 9),
        (wording.text("status.paused"), Ink.BAR_ALARM, 7) if status.paused else (speed, Ink.BAR, 4),
        (wording.text(f"status.{view.mode}"), Ink.BAR, 5),
        (wording.text(f"status.{link}"), Ink.BAR_ALARM if link is LineState.DOWN else Ink.BAR, 6),
        ("" if view.lamps is Lamps.NORMAL else lamps, Ink.BAR_ALARM, 7),
        (following or "", Ink.BAR, 2),
        (viewport.beyond(), Ink.BAR_STRONG, 6),
    ]
    right = [
        (alarm if alarms else "", Ink.BAR_ALARM, 8),
        (wording.text("status.unread", count=unread), Ink.BAR, 5),
        (wording.text("status.help"), Ink.BAR, 0),
    ]
    for least in range(10):
        start, end = _joined(left, least), _joined(right, least)
        if len(start) + len(end) <= width:
            break
    return spread(start, end, width, (" ", Ink.BAR))


def speed_of(status: Status) -> str:
    return "max" if status.speed is None else f"{status.speed:g}"


def speeds_around(status: Status) -> list[str]:
    """The usual ones and the present one, from slow to fast."""
    return sorted({*SPEEDS, speed_of(status)}, key=lambda s: float("inf" if s == "max" else s))


def next_speed(status: Status, step: int) -> str:
    speeds = speeds_around(status)
    return speeds[max(0, min(speeds.index(speed_of(status)) + step, len(speeds) - 1))]


def _joined(parts: list[tuple[str, Ink, int]], least: int) -> Row:
    return sum((cells(f" {text} ", ink) for text, ink, rank in parts if text and rank >= least), ())


def train_list(view: View, wording: Wording, width: int, height: int) -> list[Row]:
    """A heading and `height` rows."""
    trains = list(view.trains.values())
    step = width // len(_TRAIN_COLUMNS)
    titles = [wording.text(f"trains.{column}") for column in _TRAIN_COLUMNS]
    table = [(titles, Ink.FAINT)] if len(trains) < height else []
    table += [(_train_fields(train, wording), Ink.PLAIN) for train in trains]
    rows = [sum((fit(cells(text, ink), step) for text in texts), ()) for texts, ink in table]
    note = cells(f"+{len(rows) - height}") if len(rows) > height else ()
    title = cells(wording.text("zone.trains"), Ink.STRONG)
    return [heading(title, note, width), *block(rows, width, height)]


def _train_fields(train: TrainView, wording: Wording) -> list[str]:
    delay = "" if train.delay is None else format_delay(train.delay)
    section = train.body[-1].section if train.body else ""
    held = wording.text("trains.held") if train.worked is Worked.HELD else None
    hand = f" {wording.text('trains.by-hand')}" if train.worked is Worked.BY_HAND else ""
    next_route = held or train.next_route or ""
    return [train.number + hand, section, train.itinerary or "", delay, next_route]
