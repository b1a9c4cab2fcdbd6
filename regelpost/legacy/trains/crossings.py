"""Watching level crossings, which work by themselves."""

from regelpost.area.elements import Claim, Element
from regelpost.area.track import Crossing
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.trains.tracking import Tracking
from regelpost.post.events import Kind

_TO_START = 2_000


class Crossings:
    def __init__(self, books: Books, lines: Lines, tracking: Tracking) -> None:
        self._books = books
        self._lines = lines
        self._tracking = tracking
        self._concerned: dict[tuple[Element, str], list[str]] = {}
        at_joint = {crossing.joint: name for name, crossing in books.track.crossings.items()}
        for name, crossing in books.track.crossings.items():
            for key in (
                (Element.CROSSING, name),
                *((Element.SECTION, s) for s in crossing.sections),
            ):
                self._concerned.setdefault(key, []).append(name)
        for signal in books.track.signals.values():
            if signal.joint in at_joint:
                self._concerned[Element.SIGNAL, signal.name] = [at_joint[signal.joint]]

    def changed(self, element: Element, name: str) -> None:
        books = self._books
        for crossing in self._concerned.get((element, name), ()):
            self._review(books.track.crossings[crossing])
        if element is Element.CROSSING and self._warns(name):
            books.set_timer(Check.CLOSED, name, books.limits.crossing_closed)
        elif element is Element.CROSSING:
            books.cancel_timer(Check.CLOSED, name)
            books.end([Kind.CROSSING_CLOSED_TOO_LONG], name)

    def check_closed(self, timer: Timer) -> None:
        books, name = self._books, timer.name
        if books.field.doubt(Element.CROSSING, name):
            books.set_timer(Check.CLOSED, name, books.limits.late_report)
        else:
            books.alarm(Kind.CROSSING_CLOSED_TOO_LONG, name, element=Element.CROSSING, name=name)
            self._lines.verify(books.track.crossings[name].sections[0])

    def heard_silent(self, timer: Timer) -> bool:
        """It was reported silent when it should have begun, and the train was still there."""
        name = timer.name
        field, (since, _) = self._books.field, self._books.state.unwarned[name]
        heard = field.last_reported(Element.CROSSING, name)
        sections = set(self._books.track.crossings[name].sections) & self._books.state.occupied
        return heard > since + _TO_START and all(
            field.last_reported(Element.SECTION, section) >= heard for section in sections
        )

    def check_warning(self, timer: Timer) -> None:
        books, name = self._books, timer.name
        _, train = books.state.unwarned[name]
        if not books.field.doubt(Element.CROSSING, name):
            books.say(Kind.CROSSING_NOT_WARNING, element=Element.CROSSING, name=name, train=train)
            self._lines.verify(books.track.crossings[name].sections[0])

    def _review(self, crossing: Crossing) -> None:
        books, name = self._books, crossing.name
        unwarned, warns = books.state.unwarned, self._warns(name)
        train = None if warns else self._coming(crossing)
        if train and name not in unwarned:
            unwarned[name] = books.state.now, train
            books.set_timer(Check.WARNING, name, books.limits.late_report)
        elif not train and name in unwarned:
            timer = Timer(Check.WARNING, name)
            # The train is by. Only a pause on the line shows that no warning was waiting for it.
            certain = not warns and self._lines.caught_up(unwarned[name][0] + _TO_START)
            if certain and timer in books.state.timers:
                self.check_warning(timer)
            books.state.timers.cancel(timer)
            del unwarned[name]

    def _warns(self, name: str) -> bool:
        return self._books.field.holds(Element.CROSSING, name, Claim.WARNING)

    def _coming(self, crossing: Crossing) -> str | None:
        """The number of a train for which the crossing must be warning."""
        field, track = self._books.field, self._books.track
        for train in self._tracking.trains_in(crossing.sections):
            for step in train.body:
                # One that has reversed here came from the crossing, which has not noticed it turn.
                towards = step.way.end == crossing.joint and step.entered_by != crossing.joint
                if not towards or step.way.section not in self._books.state.occupied:
                    continue
                signal = track.signal_after(step.way)
                stops = field.holds(Element.STOP_PASS, crossing.stop_pass or "", Claim.STOP)
                if not stops or (signal and field.proceed(signal.name)):
                    return train.number
        return None
