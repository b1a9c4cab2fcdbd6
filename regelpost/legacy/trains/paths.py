"""Where a train can get to next: through the routes set for it, and then as the points lie."""

from collections.abc import Iterator
from enum import IntEnum

from regelpost.area.elements import Claim, Element
from regelpost.area.track import Signal, Way
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.state import Hold, Phase, Train
from regelpost.legacy.routes.holds import Holds


class Authority(IntEnum):
    """How good a train's right to a way is. Lower is better."""

    GIVEN = 0
    ASKED = 1
    NONE = 2


class Paths:
    def __init__(self, books: Books, holds: Holds) -> None:
        self._state = books.state
        self._track = books.track
        self._field = books.field
        self._routes = books.area.routes
        self._holds = holds

    def ahead(self, train: Train, start: Way | None = None) -> Iterator[tuple[Way, Authority]]:
        """The ways beyond the head, or beyond `start`, up to an edge or another train."""
        way, authority = start or train.body[-1].way, Authority.GIVEN
        hold = self._holds.over(way.section)
        seen = {way.section}
        while True:
            ways = self._routes[hold.route].ways if hold else ()
            if way in ways[:-1]:
                following: Way | None = ways[ways.index(way) + 1]
            else:
                hold, given = self._past_signal(way)
                authority = max(authority, given)
                following = self._routes[hold.route].ways[0] if hold else self.as_points_lie(way)
            if hold and following and self._lies_otherwise(following):
                hold, following = None, self.as_points_lie(way)
            if following is None or following.section in seen:
                return
            way = following
            seen.add(way.section)
            if way.section in self._state.occupants:
                if hold and self._routes[hold.route].on_sight:
                    yield way, authority
                return
            yield way, authority

    def authorised(self, train: Train) -> list[Way]:
        ways = []
        for way, authority in self.ahead(train):
            if authority is Authority.NONE:
                break
            ways.append(way)
        return ways

    def backwards(self, train: Train) -> Iterator[tuple[Way, Authority]]:
        """The ways beyond the tail, if a route from there invites the train to reverse."""
        start = way = train.body[0].way.reversed()
        for following, authority in self.ahead(train, start):
            if self.worked_signal(way):
                if authority is not Authority.NONE:
                    yield from self.ahead(train, start)
                return
            way = following

    def worked_signal(self, way: Way) -> Signal | None:
        signal = self._track.signal_after(way)
        return signal if signal and not signal.automatic else None

    def as_points_lie(self, way: Way) -> Way | None:
        """Of the ways that may follow, the one that the points agree with most."""
        onward = self._track.onward(way)
        return min(onward, key=self._misfit) if len(onward) > 1 else next(iter(onward), None)

    def leads_to(self, way: Way, section: str) -> tuple[Way, Way] | None:
        """A passage from the start of `way` into a neighbouring section, as the points may lie."""
        for own in self._track.sections[way.section].ways:
            if own.start == way.start and (own == way or self.fits_points(own)):
                following = self.as_points_lie(own)
                if following and following.section == section:
                    return own, following
        return None

    def fits_points(self, way: Way) -> bool:
        return self._misfit(way) < 2

    def block_of(self, signal: Signal) -> list[str]:
        """The sections that an automatic signal protects."""
        return [way.section for way in self._track.plain_run(self._track.approach(signal))]

    def foremost(self, train: Train, way: Way) -> bool:
        """Whether no other train in this section stands between the train and its end."""
        if len(self._state.occupants[way.section]) == 1:
            return True
        trains = [self._state.trains[serial] for serial in self._state.occupants[way.section]]
        for other in reversed(trains):
            if any(
                step.entered_by == way.end for step in other.body if step.way.section == way.section
            ):
                return other is train
        return trains[0] is train

    def _past_signal(self, way: Way) -> tuple[Hold | None, Authority]:
        signal = self.worked_signal(way)
        if signal is None:
            return None, Authority.GIVEN
        hold = self._holds.at_signal(signal.name)
        if hold is None or hold.sent_at is None:
            return None, Authority.GIVEN if self._field.proceed(signal.name) else Authority.NONE
        cleared = hold.cleared and hold.phase is not Phase.REQUESTED
        return hold, Authority.GIVEN if cleared else Authority.ASKED

    def _lies_otherwise(self, way: Way) -> bool:
        """Whether the field has locked another route than the post holds."""
        return any(
            self._field.position(point) is needed.other
            and self._field.holds(Element.POINT, point, Claim.LOCKED)
            for point, needed in way.points
        )

    def _misfit(self, way: Way) -> int:
        lies = [(self._field.position(point), needed) for point, needed in way.points]
        return sum(1 if lie is None else 2 * (lie is not needed) for lie, needed in lies)
