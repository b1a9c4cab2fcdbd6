"""Settling what the reports left open, once it is certain that no more are on their way."""

from regelpost.area.elements import Element
from regelpost.post.context import Context
from regelpost.post.events import Kind
from regelpost.post.field.defects import Defects
from regelpost.post.field.indications import Indications
from regelpost.post.field.symptoms import Symptom
from regelpost.post.link import Timeliness
from regelpost.post.routes.phases import Phase
from regelpost.post.routes.reservations import Reservations
from regelpost.post.timetable.workings import Workings
from regelpost.post.tracking.describer import Describer
from regelpost.post.tracking.explanations import Explanations
from regelpost.post.tracking.movements import Movements
from regelpost.post.tracking.occupancy import SETTLING, Occupancy
from regelpost.post.tracking.progress import Progress
from regelpost.post.tracking.search import Search
from regelpost.post.tracking.state import StretchRecord, TrackingState, TrainRecord
from regelpost.post.tracking.trains import records_in
from regelpost.post.tracking.waits import Waits

_RECHECK = 20_000
# Long enough for a fresh report to put right one that went wrong.
_SEARCH = 60_000
_LOST_AFTER = 1_800_000


class Checks:
    """Acts on each of the `Waits` when it is over."""

    def __init__(
        self,
        context: Context,
        state: TrackingState,
        waits: Waits,
        link: Timeliness,
        field: Indications,
        defects: Defects,
        workings: Workings,
        reservations: Reservations,
        progress: Progress,
        explanations: Explanations,
        describer: Describer,
        movements: Movements,
        occupancy: Occupancy,
        search: Search,
    ) -> None:
        self._area, self._agenda, self._journal = context.area, context.agenda, context.journal
        self._state, self._waits, self._link = state, waits, link
        self._field, self._defects, self._workings = field, defects, workings
        self._reservations, self._progress = reservations, progress
        self._explanations, self._describer = explanations, describer
        self._movements, self._occupancy, self._search = movements, occupancy, search
        waits.skip.action, waits.head.action = self._skip, self._head
        waits.missing.action, waits.terminus.action = self._missing, self._terminus
        waits.stray.action, waits.settled.action = self._stray, defects.cleared
        waits.due.action = self._due

    def await_next(self, section: str) -> None:
        """Look at an entry when its next train is due."""
        if queue := self._workings.expected[section]:
            self._waits.due.start(section, queue[0].time - self._agenda.now)
        else:
            self._waits.due.cancel(section)

    def _skip(self, section: str) -> None:
        """A skipped section has not reported the train after all."""
        for train in records_in(self._state, [section]):
            index = next(i for i, each in enumerate(train.body) if each.way.section == section)
            if not train.body[index].awaited:
                continue
            keep = self._before_gap(train, index)
            if keep is None:
                train.body[index].awaited = False
                self._judge_miss(train, train.body[index])
                self._occupancy.trim(train)
            elif self._has_gone_on(train):
                self._movements.cut_tail(train, len(train.body) - 1)
            else:
                self._put_back(train, keep)

    def _head(self, serial: str) -> None:
        """The head's section came free while the train still shows further back."""
        train = self._state.trains[serial]
        showing = [i for i, s in enumerate(train.body) if s.way.section in self._field.occupied]
        if not showing or showing[-1] == len(train.body) - 1:
            return
        if self._search.out_of_sight(train):
            self._waits.head.start(serial, _RECHECK)
            return
        if self._search.run_into(train.body[showing[-1]].way.section):
            self._movements.cut_tail(train, showing[-1] + 1)
            self._occupancy.trim(train)
            return
        head = train.body[-1]
        train.touched_edge = head.way.end in self._area.track.edges
        self._put_back(train, showing[-1] + 1)
        if head.seen:
            self._defects.add(head.way.section, Symptom.FLICKERS, train.number)
            self._waits.settled.start(head.way.section, SETTLING)
        self._journal.doubt(head.way.section)

    def _missing(self, serial: str) -> None:
        """No section under the train shows occupied."""
        train, now = self._state.trains[serial], self._agenda.now
        if not self._explanations.is_unseen(train) or self._search.find(train):
            return
        self._waits.missing.start(serial, _RECHECK)
        if self._search.out_of_sight(train) or train.missing_since is None:
            return
        section, since = train.body[-1].way.section, train.undetected_since
        if since is not None and now < since + _SEARCH:
            return
        rest = self._search.way_out(train)
        if rest is not None and (train.touched_edge or since is not None):
            self._movements.leave(train, rest)
        elif since is None:
            train.undetected_since = now
            self._journal.begin(
                Kind.TRAIN_NOT_DETECTED, serial, train=train.number, section=section
            )
            self._journal.doubt()
        elif self._never_was(train):
            self._describer.give_back(train)
            self._movements.forget(train)
            self._journal.say(Kind.ARRIVAL_WITHDRAWN, train=train.number, section=section)
        elif now - since > _LOST_AFTER:
            self._workings.mark_done(train.working)
            self._movements.forget(train)
            self._journal.say(Kind.TRAIN_LOST, train=train.number, section=section)

    def _terminus(self, serial: str) -> None:
        """End the working of a train that is too long to be in its last section alone."""
        self._movements.end_at_terminus(self._state.trains[serial])

    def _stray(self, section: str) -> None:
        """A section shows occupied, and no train has come to explain it."""
        is_stray = self._explanations.is_stray
        if not is_stray(section):
            return
        if self._field.doubt(Element.SECTION, section):
            self._waits.stray.start(section, _RECHECK)
            return
        for train in list(filter(self._explanations.is_unseen, self._state.trains.values())):
            self._search.find(train)
        if is_stray(section) and not (self._arrived_unseen(section) or self._came_unseen(section)):
            self._occupancy.mark_stray(section)

    def _due(self, section: str) -> None:
        """A train is due at an entry. If that is falsely occupied, no report will show it come."""
        if self._field.doubt(Element.SECTION, section):
            self._waits.due.start(section, _RECHECK)
        elif self._explanations.is_stray(section) and section in self._defects.sections:
            self._arrived_unseen(section)

    def _never_was(self, train: TrainRecord) -> bool:
        """Whether it may have been a false occupancy, which at an entry looks like an arrival."""
        at_entry = train.just_arrived and train.body[0].way.start in self._area.track.edges
        return at_entry or (train.working is None and train.type is None)

    def _has_gone_on(self, train: TrainRecord) -> bool:
        """Whether the train really is beyond a gap.

        A false occupancy drops the signal of its own route, but of none before that.
        """
        names = self._reservations.entered_by(train.serial)[:-1]
        earlier = [self._reservations.by_route[name] for name in names]
        entries = [self._area.routes[each.route].entry for each in earlier if not each.behind]
        passed = any(not self._field.proceed(signal) for signal in entries[-1:])
        return train.body[-1].blind or (passed and not earlier[-1].trodden)

    def _before_gap(self, train: TrainRecord, skipped: int) -> int | None:
        """How many sections lie before a gap that is too long for the train to span."""
        showing = [i for i, s in enumerate(train.body) if s.way.section in self._field.occupied]
        behind = [i for i in showing if i < skipped]
        if not behind or showing[len(behind) :] != [len(train.body) - 1]:
            return None
        if self._search.out_of_sight(train):
            return None
        gap = train.body[behind[-1] + 1 : -1]
        metres = sum(self._area.track.sections[stretch.way.section].length for stretch in gap)
        return behind[-1] + 1 if metres > self._progress.type_of(train).length else None

    def _put_back(self, train: TrainRecord, keep: int) -> None:
        given_up = [stretch.way.section for stretch in train.body[keep:]]
        self._movements.retreat(train, keep)
        for section in filter(self._explanations.is_stray, given_up):
            self._occupancy.mark_stray(section)

    def _judge_miss(self, train: TrainRecord, stretch: StretchRecord) -> None:
        """Blame the detector, unless the occupation was so brief that the link could hide it."""
        section, kind = stretch.way.section, self._progress.type_of(train)
        metres = self._area.track.sections[section].length + (kind.length if train.type else 0)
        shortest = 1000 * metres / min(kind.top_speed, stretch.way.speed)
        trusted = not self._field.doubt(Element.SECTION, section)
        if trusted and shortest > self._link.longest_wait(section):
            self._journal.say(Kind.SECTION_MISSED_TRAIN, train=train.number, section=section)
            self._journal.doubt(section)

    def _arrived_unseen(self, section: str) -> bool:
        """Take a train that is due to have entered before the section was seen free."""
        working = self._workings.next_at(section)
        if working is None or working.time > self._agenda.now:
            return False
        train = self._movements.arrive(self._workings.first_way(working), working)
        self._describer.ask(train, Kind.TRAIN_PRESUMED)
        return True

    def _came_unseen(self, section: str) -> bool:
        """Take an occupancy on a route from an entry for a train that the entry has missed."""
        reservation = self._reservations.by_section.get(section)
        if reservation is None or not reservation.trodden or reservation.phase is Phase.ENTERED:
            return False
        berth = self._area.track.signals[self._area.routes[reservation.route].entry].berth
        working = self._workings.next_at(berth)
        if working is None or berth in self._field.occupied or berth in self._state.occupants:
            return False
        train = self._movements.arrive(self._workings.first_way(working), working)
        self._journal.say(Kind.SECTION_MISSED_TRAIN, train=train.number, section=berth)
        self._search.find(train)
        return True
