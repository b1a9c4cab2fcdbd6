"""The list of trains: a zone of a wide window, and the page that answers `:trains`."""

from regelpost.area.times import DAY, format_time
from regelpost.panel.wording import format_delay
from regelpost.post.events import Kind
from regelpost.post.view import TrainView, View, Worked
from regelpost.service.protocol import Picture
from regelpost.terminal.cells import Row, block, cells, fit, heading, wrap
from regelpost.terminal.paging import Paged
from regelpost.terminal.palette import Ink
from regelpost.terminal.wording import Wording

_COLUMNS = ("number", "section", "itinerary", "delay", "next", "departure")
_ANSWERS = (Kind.TRAIN_LISTED, Kind.TRAIN_EXPECTED, Kind.NO_TRAINS)
_GAP, _NARROWEST = 2, 7


class Trains(Paged):
    """The answer has more lines than the replies have room for."""

    def __init__(self) -> None:
        super().__init__()
        self._come: set[str] = set()

    def rows(self, picture: Picture, wording: Wording, width: int, height: int) -> list[Row]:
        page = [*_table(picture.view, wording, width), ()]
        self._come.update(picture.view.trains)
        answers = [text.event for text in picture.texts if text.event.kind in _ANSWERS]
        # Earlier answers may still be on the desk, and a train may have come since the last.
        latest = {event.train: event for event in answers if event.time == answers[-1].time}
        for number, event in latest.items():
            if event.kind is not Kind.TRAIN_LISTED and number not in self._come:
                page += wrap(cells(wording.catalogue.text(event)), width, _GAP)
        return self._window(wording.text("zone.trains"), page, width, height)


def train_list(view: View, wording: Wording, width: int, height: int) -> list[Row]:
    """A heading and `height` rows. The titles of the columns give way to the trains."""
    rows = _table(view, wording, width)[len(view.trains) >= height :]
    note = cells(f"+{len(rows) - height}") if len(rows) > height else ()
    title = cells(wording.text("zone.trains"), Ink.STRONG)
    return [heading(title, note, width), *block(rows, width, height)]


def _table(view: View, wording: Wording, width: int) -> list[Row]:
    table = [[cells(wording.text(f"trains.{column}"), Ink.FAINT) for column in _COLUMNS]]
    table += [[*map(cells, _fields(train, wording))] for train in view.trains.values()]
    widths = _widths(table, width - _GAP * (len(_COLUMNS) - 1))
    return [
        sum((fit(fit(field, w), w + _GAP) for field, w in zip(row, widths, strict=True)), ())[
            :width
        ]
        for row in table
    ]


def _widths(table: list[list[Row]], room: int) -> list[int]:
    """Where room is short, padding goes first, then the titles' ends, and only then the facts."""
    columns = [[len(field) for field in column] for column in zip(*table, strict=True)]
    widths = [max(_NARROWEST, *column) for column in columns]
    whole = [max(column) for column in columns]
    facts = [max(column[1:], default=0) for column in columns]
    for least in (whole, facts, [0] * len(columns)):
        while sum(widths) > room:
            spare = [width - needed for width, needed in zip(widths, least, strict=True)]
            if max(spare) <= 0:
                break
            widths[spare.index(max(spare))] -= 1
    return widths


def _fields(train: TrainView, wording: Wording) -> list[str]:
    delay = "" if train.delay is None else format_delay(train.delay)
    section = train.body[-1].section if train.body else ""
    held = wording.text("trains.held") if train.worked is Worked.HELD else None
    hand = f" {wording.text('trains.by-hand')}" if train.worked is Worked.BY_HAND else ""
    departure = "" if train.departure is None else format_time(train.departure % DAY)
    next_route = held or train.next_route or ""
    return [train.number + hand, section, train.itinerary or "", delay, next_route, departure]
