"""Settling what the reports left open, once it is certain that no more are on their way."""

from regelpost.area.elements import Element
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.state import SECTION_ALARMS, Phase, Step, Train
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.routes.holds import Holds
from regelpost.legacy.routes.progress import Progress
from regelpost.legacy.trains.movements import Movements
from regelpost.legacy.trains.roster import Roster
from regelpost.legacy.trains.search import Search
from regelpost.legacy.trains.tracking import SETTLING, Tracking
from regelpost.post.events import Kind

_RECHECK = 20_000
# Long enough for an interrogation to put right a telegram that went wrong.
_SEARCH = 60_000
_LOST_AFTER = 1_800_000


class Doubts:
    def __init__(
        self,
        books: Books,
        lines: Lines,
        holds: Holds,
        roster: Roster,
        progress: Progress,
        movements: Movements,
        tracking: Tracking,
        search: Search,
    ) -> None:
        self._books = books
        self._state = books.state
        self._lines = lines
        self._holds = holds
        self._roster = roster
        self._progress = progress
        self._movements = movements
        self._tracking = tracking
        self._search = search

    def check_skip(self, timer: Timer) -> None:
        """A skipped section has not reported the train after all."""
        section = timer.name
        for train in self._tracking.trains_in([section]):
            index = next(i for i, step in enumerate(train.body) if step.way.section == section)
            if not train.body[index].awaited:
                continue
            keep = self._before_gap(train, index)
            if keep is None:
                train.body[index].awaited = False
                self._judge_miss(train, train.body[index])
                self._tracking.trim(train)
            elif self._has_gone_on(train):
                self._movements.cut_tail(train, len(train.body) - 1)
            else:
                self._put_back(train, keep)

    def check_head(self, timer: Timer) -> None:
        """The head's section came free while the train still shows further back."""
        train = self._state.trains[timer.name]
        showing = [i for i, s in enumerate(train.body) if s.way.section in self._state.occupied]
        if not showing or showing[-1] == len(train.body) - 1:
            return
        if self._search.out_of_sight(train):
            self._books.set_timer(Check.HEAD, train.serial, _RECHECK)
            return
        if self._search.run_into(train.body[showing[-1]].way.section):
            self._movements.cut_tail(train, showing[-1] + 1)
            self._tracking.trim(train)
            return
        head = train.body[-1]
        train.touched_edge = head.way.end in self._books.track.edges
        self._put_back(train, showing[-1] + 1)
        if head.seen:
            self._tracking.report_flicker(train, head.way.section)
            self._books.set_timer(Check.SETTLED, head.way.section, SETTLING)
        self._lines.verify(head.way.section)

    def check_missing(self, timer: Timer) -> None:
        """No section under the train shows occupied."""
        books, train = self._books, self._state.trains[timer.name]
        if not self._tracking.unseen(train) or self._search.find(train):
            return
        books.set_timer(Check.MISSING, train.serial, _RECHECK)
        if self._search.out_of_sight(train) or train.missing_since is None:
            return
        section = train.body[-1].way.section
        alarm = self._state.alarms.get((Kind.TRAIN_NOT_DETECTED, train.serial))
        if alarm and self._state.now < alarm.time + _SEARCH:
            return
        rest = self._search.way_out(train)
        if rest is not None and (train.touched_edge or alarm):
            self._movements.leave(train, rest)
        elif alarm is None:
            books.alarm(Kind.TRAIN_NOT_DETECTED, train.serial, train=train.number, section=section)
            self._lines.verify_all()
        elif self._never_was(train):
            self._roster.give_back(train)
            self._movements.forget(train)
            books.say(Kind.ARRIVAL_WITHDRAWN, train=train.number, section=section)
        elif self._state.now - alarm.time > _LOST_AFTER:
            self._roster.departed(train)
            self._movements.forget(train)
            books.say(Kind.TRAIN_LOST, train=train.number, section=section)

    def check_stray(self, timer: Timer) -> None:
        """A section shows occupied, and no train has come to explain it."""
        section = timer.name
        if not self._tracking.is_stray(section):
            return
        if self._books.field.doubt(Element.SECTION, section):
            self._books.set_timer(Check.STRAY, section, _RECHECK)
            return
        for train in list(filter(self._tracking.unseen, self._state.trains.values())):
            self._search.find(train)
        if not self._tracking.is_stray(section):
            return
        if not self._arrived_unseen(section) and not self._entered_unseen(section):
            self._tracking.report_stray(section)

    def check_due(self, timer: Timer) -> None:
        """A train that enters a section which shows occupied already changes nothing."""
        section = timer.name
        if self._books.field.doubt(Element.SECTION, section):
            self._books.set_timer(Check.DUE, section, _RECHECK)
        elif self._tracking.is_stray(section) and self._books.is_open(SECTION_ALARMS, section):
            self._arrived_unseen(section)

    def check_settled(self, timer: Timer) -> None:
        self._books.end(SECTION_ALARMS, timer.name, Kind.SECTION_CLEARED, section=timer.name)

    def _never_was(self, train: Train) -> bool:
        """A false occupancy at an entry looks like an arrival, until it ends."""
        at_entry = train.just_arrived and train.body[0].way.start in self._books.track.edges
        return at_entry or (train.working is None and train.type is None)

    def _has_gone_on(self, train: Train) -> bool:
        """A false occupancy drops the signal of its own route, but of none before that."""
        holds = [self._state.holds[name] for name in train.routes[:-1]]
        entries = [self._books.area.routes[h.route].entry for h in holds if not h.behind]
        passed = any(not self._books.field.proceed(signal) for signal in entries[-1:])
        return train.body[-1].blind or (passed and not holds[-1].trodden)

    def _before_gap(self, train: Train, skipped: int) -> int | None:
        """How many sections lie before a gap that is too long for the train to span."""
        showing = [i for i, s in enumerate(train.body) if s.way.section in self._state.occupied]
        behind = [i for i in showing if i < skipped]
        if not behind or showing[len(behind) :] != [len(train.body) - 1]:
            return None
        if self._search.out_of_sight(train):
            return None
        gap = train.body[behind[-1] + 1 : -1]
        metres = sum(self._books.track.sections[step.way.section].length for step in gap)
        return behind[-1] + 1 if metres > self._progress.type_of(train).length else None

    def _put_back(self, train: Train, keep: int) -> None:
        given_up = [step.way.section for step in train.body[keep:]]
        self._movements.retreat(train, keep)
        for section in filter(self._tracking.is_stray, given_up):
            self._tracking.report_stray(section)

    def _judge_miss(self, train: Train, step: Step) -> None:
        """A brief occupation can hide behind other telegrams; a longer one cannot."""
        section, kind = step.way.section, self._progress.type_of(train)
        metres = self._books.track.sections[section].length + (kind.length if train.type else 0)
        shortest = 1000 * metres / min(kind.top_speed, step.way.speed)
        trusted = not self._books.field.doubt(Element.SECTION, section)
        if trusted and shortest > self._lines.longest_wait(section):
            self._books.say(Kind.SECTION_MISSED_TRAIN, train=train.number, section=section)
            self._lines.verify(section)

    def _arrived_unseen(self, section: str) -> bool:
        """The next train may have entered before the section was seen free."""
        working = self._roster.next_at(section)
        if working is None or working.time > self._state.now:
            return False
        train = self._movements.arrive(self._roster.first_way(working), working)
        self._roster.ask(train, Kind.TRAIN_PRESUMED)
        return True

    def _entered_unseen(self, section: str) -> bool:
        """A train shows on a route from an entry section that has missed it."""
        hold = self._holds.over(section)
        if hold is None or not hold.trodden or hold.phase is Phase.ENTERED:
            return False
        berth = self._books.track.signals[self._books.area.routes[hold.route].entry].berth
        working = self._roster.next_at(berth)
        if working is None or berth in self._state.occupied or berth in self._state.occupants:
            return False
        train = self._movements.arrive(self._roster.first_way(working), working)
        self._books.say(Kind.SECTION_MISSED_TRAIN, train=train.number, section=berth)
        self._search.find(train)
        return True
