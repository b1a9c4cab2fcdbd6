"""Looking for trains where the reports did not lead the post step by step."""

from itertools import islice, takewhile

from regelpost.area.elements import Element
from regelpost.area.track import Signal, Way
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.state import SECTION_ALARMS, STRAY_ALARMS, Phase, Train
from regelpost.legacy.core.timers import Check
from regelpost.legacy.routes.holds import Holds
from regelpost.legacy.routes.progress import Progress
from regelpost.legacy.trains.movements import Movements
from regelpost.legacy.trains.paths import Paths
from regelpost.legacy.trains.tracking import Tracking
from regelpost.post.events import Kind

# How many sections beyond a signal at stop a train is looked for.
_OVERRUN = 5


class Search:
    def __init__(
        self,
        books: Books,
        holds: Holds,
        paths: Paths,
        progress: Progress,
        movements: Movements,
        tracking: Tracking,
    ) -> None:
        self._books = books
        self._state = books.state
        self._field = books.field
        self._holds = holds
        self._paths = paths
        self._progress = progress
        self._movements = movements
        self._tracking = tracking

    def recover(self) -> None:
        """Reports were interrupted. Trains have gone on, but only over the routes set for them."""
        state = self._state
        # Twice, since under automatic signals a train may stand behind one that is moved later.
        for train in [*state.trains.values()] * 2:
            if train.serial in state.trains:
                self._catch_up(train)
        for kind, section in list(state.alarms):
            if kind in SECTION_ALARMS and section not in state.occupied:
                self._tracking.freed(section)
        strays = filter(self._tracking.is_stray, sorted(state.occupied))
        self._tracking.occupied([s for s in strays if not self._books.is_open(STRAY_ALARMS, s)])
        for train in state.trains.values():
            if self._tracking.unseen(train):
                self._books.set_timer(Check.MISSING, train.serial, 0)

    def signal_at_stop(self) -> None:
        """A train that shows nowhere may be what put it back."""
        for train in self._state.trains.values():
            if (Kind.TRAIN_NOT_DETECTED, train.serial) in self._state.alarms:
                self._books.set_timer(Check.MISSING, train.serial, 0)

    def find(self, train: Train) -> bool:
        """Move a train that shows nowhere to the first occupancy ahead that no other explains."""
        path = self._paths.authorised(train)
        if not self.out_of_sight(train):
            beyond = islice(self._paths.ahead(train), len(path), len(path) + _OVERRUN)
            path += takewhile(
                lambda way: not self._was_occupied(way, train), (w for w, _ in beyond)
            )
        ways = [*(step.way for step in train.body), *path]
        if self._move_up(train, ways, len(train.body)) or self._overran(train):
            return True
        if self._stayed_behind(train):
            return True
        if passed := self._signals_passed(ways, blind_only=False):
            self._movements.advance(train, ways[len(train.body) : passed + 1], unseen=True)
            self._movements.cut_tail(train, len(train.body) - 1)
        return False

    def way_out(self, train: Train) -> list[Way] | None:
        """The ways to the edge, if every signal on them shows that the train has passed."""
        path = self._paths.authorised(train)
        ways = [train.body[-1].way, *path]
        signals = filter(None, map(self._paths.worked_signal, ways))
        if ways[-1].end not in self._books.track.edges:
            return None
        return None if any(self._still_before(train, signal) for signal in signals) else path

    def out_of_sight(self, train: Train) -> bool:
        ways = [*(step.way for step in train.body), *self._paths.authorised(train)]
        return any(self._field.doubt(Element.SECTION, way.section) for way in ways)

    def run_into(self, section: str) -> bool:
        """Whether a train that shows nowhere may have run into this section."""
        missing = (t for t in self._state.trains.values() if t.missing_since is not None)
        return any(way.section == section for train in missing for way in self._overrun(train))

    def _still_before(self, train: Train, signal: Signal) -> bool:
        """Stop is no sign of a passing if it was commanded, or proceed is still awaited."""
        hold = self._holds.at_signal(signal.name)
        if hold and hold.phase is not Phase.DROPPED and not hold.trodden:
            since = train.missing_since
            if since is not None and since < (hold.sent_at or 0):
                return True
        return self._field.proceed(signal.name)

    def _was_occupied(self, way: Way, train: Train) -> bool:
        """Whether it was reported occupied for no reason before the train could have got there."""
        alarms = (self._state.alarms.get((kind, way.section)) for kind in STRAY_ALARMS)
        return any(alarm.time < train.body[-1].entered for alarm in alarms if alarm)

    def _stayed_behind(self, train: Train) -> bool:
        """The train may show again where a faulty detector made it seem to have left."""
        for way in reversed(train.trail):
            section = way.section
            if section in self._state.occupants:
                break
            if self._books.is_open([Kind.UNEXPLAINED_OCCUPANCY], section) and self._shows(
                train, way
            ):
                self._books.end(STRAY_ALARMS, section)
                self._movements.place(train, way)
                return True
        return False

    def _overrun(self, train: Train) -> list[Way]:
        """From the head onwards as the points lie, whatever signals and trains there are."""
        path = [train.body[-1].way]
        while len(path) <= _OVERRUN and (following := self._paths.as_points_lie(path[-1])):
            path.append(following)
        return path

    def _shows(self, train: Train, way: Way) -> bool:
        section, occupants = way.section, self._state.occupants
        mine = train.serial in occupants.get(section, [train.serial])
        trusted = not self._field.doubt(Element.SECTION, section)
        return mine and trusted and section in self._state.occupied

    def _catch_up(self, train: Train) -> None:
        ways = [*(step.way for step in train.body), *self._paths.authorised(train)]
        first = self._least_progress(train, ways)
        if self._move_up(train, ways, first):
            return
        rest = self.way_out(train)
        showing = [step.way for step in train.body if self._shows(train, step.way)]
        # Only at an entry can another train have taken its place.
        replaced = first > 0 and all(way.start in self._books.track.edges for way in showing)
        if rest is not None and (replaced or not showing) and not self.out_of_sight(train):
            self._movements.leave(train, rest)
        else:
            self._tracking.trim(train)

    def _least_progress(self, train: Train, ways: list[Way]) -> int:
        """The index of the first way in which the head can still be."""
        first = 0
        for index, step in enumerate(train.body):
            trusted = not self._field.doubt(Element.SECTION, step.way.section)
            if step.seen and trusted and step.way.section not in self._state.occupied:
                first = index + 1
        return max(first, self._signals_passed(ways, blind_only=True))

    def _signals_passed(self, ways: list[Way], *, blind_only: bool) -> int:
        """The index of the way beyond the last signal that has gone back to stop."""
        passed = 0
        for index, way in enumerate(ways[:-1]):
            signal = self._paths.worked_signal(way)
            hold = self._holds.at_signal(signal.name) if signal else None
            if hold and hold.phase is Phase.DROPPED and (hold.blind or not blind_only):
                passed = index + 1
        return passed

    def _move_up(self, train: Train, ways: list[Way], first: int) -> bool:
        """Put the train on the first stretch of these ways that shows occupied from `first` on."""
        showing = {index for index, way in enumerate(ways) if self._shows(train, way)}
        head = tail = min((index for index in showing if index >= first), default=-1)
        if head < 0:
            return False
        while head + 1 in showing and not self._yet_to_pass(ways[head]):
            head += 1
        sections, length = self._books.track.sections, self._progress.type_of(train).length
        while tail - 1 in showing:
            if sum(sections[way.section].length for way in ways[tail:head]) >= length:
                break
            tail -= 1
        for way in ways[tail : head + 1]:
            self._books.end(STRAY_ALARMS, way.section)
        self._movements.advance(train, ways[len(train.body) : head + 1], unseen=True)
        for step in train.body:
            step.seen = step.seen or step.way.section in self._state.occupied
        if tail:
            self._movements.cut_tail(train, tail)
        self._tracking.trim(train)
        return True

    def _yet_to_pass(self, way: Way) -> bool:
        signal = self._paths.worked_signal(way)
        return signal is not None and self._field.proceed(signal.name)

    def _overran(self, train: Train) -> bool:
        """A train that ran past its signal into another's route has been taken for that one.

        It shows when this train's own section clears, and the other's does not.
        """
        state, path = self._state, self._overrun(train)
        joins = {(way.section, way.end): index for index, way in enumerate(path) if index}
        for other in (other for other in state.trains.values() if other is not train):
            taken = [*other.trail, *(step.way for step in other.body)]
            for index, way in enumerate(other.trail):
                left = state.left_by.get(way.section, ("", 0))[0] == other.number
                if not left or (way.section, way.end) in joins:
                    continue
                for later, merging in enumerate(taken[index + 1 :], start=index + 1):
                    if join := joins.get((merging.section, merging.end)):
                        ways = [*path[1 : join + 1], *taken[later + 1 :]]
                        self._books.end(STRAY_ALARMS, way.section)
                        self._movements.exchange(other, way, train, ways)
                        return True
        return False
