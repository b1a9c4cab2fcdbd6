"""Explaining each change of occupancy by a train.

A section that becomes occupied goes to the first of these that fits:

1. a train that has it under its body, as a late report or a flicker;
2. the next section for a train that has a route or plain track to it;
3. the tail that has only just left it;
4. a train that has skipped sections on its routes, or is reversing onto one;
5. the working that is expected there;
6. a train next to it that has no authority for it, as the points lie;
7. a train that passed it unseen, or whose tail has left it;
8. an unannounced train, at an entry or next to another unexplained occupancy.

Otherwise it is a *stray*. The head may be wrong for a while, since a false occupancy looks
like a train; the tail only moves when a section comes free. `doubts` settles the rest later.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from regelpost.area.elements import Element
from regelpost.area.track import Way
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.state import SECTION_ALARMS, STRAY_ALARMS, Train
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.trains.movements import Movements
from regelpost.legacy.trains.paths import Authority, Paths
from regelpost.legacy.trains.roster import Roster
from regelpost.post.events import Kind

_MOST_SKIPPED = 2
_MOST_WITHOUT_AUTHORITY = 4
_FLICKER = 10_000
_SKIP_REMEMBERED = 120_000
SETTLING = 15_000


@dataclass(frozen=True, slots=True)
class Claim:
    """A train's explanation of an occupied section."""

    train: Train
    ways: tuple[Way, ...]
    authority: Authority
    reverses: bool = False
    head: Way | None = None
    """The way that the head really took through its own section."""


class Tracking:
    def __init__(
        self, books: Books, lines: Lines, paths: Paths, roster: Roster, movements: Movements
    ) -> None:
        self._books = books
        self._state = books.state
        self._track = books.track
        self._lines = lines
        self._paths = paths
        self._roster = roster
        self._movements = movements
        starts = [itinerary.ways[0] for itinerary in books.area.itineraries.values()]
        self._entries = {way.section: way for way in starts if way.start in self._track.edges}
        for way in self._track.entries:
            if paths.worked_signal(way):
                self._entries.setdefault(way.section, way)
        self._neighbours = {
            name: list(
                dict.fromkeys(w.section for way in section.ways for w in self._track.onward(way))
            )
            for name, section in self._track.sections.items()
        }

    def occupied(self, sections: list[str]) -> None:
        """These sections became occupied in one telegram, which does not tell in what order."""
        for section in sections:
            self._books.cancel_timer(Check.SETTLED, section)
        for section in [section for section in sections if section in self._state.occupants]:
            self._reported_again(section)
        for section in sorted(sections, key=lambda section: section not in self._entries):
            if self.is_stray(section) and not self._explain(section):
                self._stray(section)

    def freed(self, section: str) -> None:
        books = self._books
        books.cancel_timer(Check.STRAY, section)
        self._state.left_by.pop(section, None)
        books.end([Kind.SECTION_STAYS_OCCUPIED], section, Kind.SECTION_CLEARED, section=section)
        if books.is_open(SECTION_ALARMS, section):
            books.set_timer(Check.SETTLED, section, SETTLING)
        for train in self.trains_in([section]):
            self.trim(train)

    def trim(self, train: Train) -> None:
        """Bring the tail up to date with what shows free under the train."""
        occupied, body = self._state.occupied, train.body
        showing = [i for i, step in enumerate(body) if step.way.section in occupied]
        if not showing and body[-1].seen and body[-1].way.end in self._track.edges:
            self._movements.leave(train)
            return
        foremost = showing[-1] if showing else len(body) - 1
        left = [i for i, step in enumerate(body[:foremost]) if step.seen and i not in showing]
        count = left[-1] + 1 if left else 0
        while count < foremost and count not in showing and not body[count].awaited:
            count += 1
        if showing and foremost < len(body) - 1:
            self._books.set_timer(Check.HEAD, train.serial, self._books.limits.late_report)
        if count:
            self._movements.cut_tail(train, count)
        else:
            self._movements.changed(train)
        if not showing:
            self._catch_up(train)

    def take(self, claim: Claim) -> None:
        train, blind = claim.train, self.unseen(claim.train)
        if claim.reverses:
            self._movements.reverse(train)
        if claim.head:
            train.body[-1].way = claim.head
        self._movements.advance(train, claim.ways)
        train.body[-1].blind = blind
        self.trim(train)
        if train.serial in self._state.trains:
            self._catch_up(train)

    def trains_in(self, sections: Iterable[str]) -> list[Train]:
        occupants = self._state.occupants
        serials = dict.fromkeys(s for section in sections for s in occupants.get(section, ()))
        return [self._state.trains[serial] for serial in serials]

    def is_stray(self, section: str) -> bool:
        return section in self._state.occupied and section not in self._state.occupants

    def within_reach(self, section: str) -> bool:
        """Whether it would be no surprise if this section became occupied."""
        entry = section in self._entries or section in self._state.held
        return entry or bool(self.trains_in([section, *self._neighbours[section]]))

    def unseen(self, train: Train) -> bool:
        """No section under the train shows occupied, as far as reports can be trusted."""
        sections = (step.way.section for step in train.body)
        field, occupied = self._books.field, self._state.occupied
        return not any(s in occupied and not field.doubt(Element.SECTION, s) for s in sections)

    def _explain(self, section: str) -> bool:
        near = self.trains_in(self._neighbours[section])
        claim = self._next_in_line(section, near)
        if claim is None:
            if self._flickered_at_tail(section, near, _FLICKER):
                return True
            claim = next(iter(self._claims(section)), None)
        if claim and claim.authority is Authority.GIVEN and not self._against_entry(claim):
            self.take(claim)
        elif working := self._roster.arriving(section):
            self._catch_up(self._movements.arrive(self._roster.first_way(working), working))
        elif claim and len(claim.ways) == 1 and not self._skipper(section):
            self.take(claim)
        elif not self._behind_a_train(section, near):
            if claim:
                self.take(claim)
            else:
                return self._unannounced(section)
        return True

    def _claims(self, section: str) -> list[Claim]:
        """The trains that can have got to this section, the likeliest first."""
        trains = list(self._state.trains.values())
        if not self._state.stale and not any(map(self.is_stray, self._neighbours[section])):
            near = {section}
            for _ in range(_MOST_SKIPPED + 1):
                near |= {beyond for name in near for beyond in self._neighbours[name]}
            serials = {train.serial for train in self.trains_in(near)}
            trains = [t for t in trains if t.serial in serials or t.missing_since is not None]
        claims = [claim for train in trains for claim in self._claims_of(train, section)]
        return sorted(claims, key=lambda claim: (claim.authority, len(claim.ways), claim.reverses))

    def _next_in_line(self, section: str, near: list[Train]) -> Claim | None:
        for reverses in (False, True):
            for train in near:
                end = train.body[0].way.reversed() if reverses else train.body[-1].way
                path = self._paths.backwards(train) if reverses else self._paths.ahead(train)
                way, authority = next(path, (end, Authority.NONE))
                fits = way.section == section and authority is Authority.GIVEN
                if fits and self._paths.foremost(train, end):
                    return Claim(train, (way,), authority, reverses)
        return None

    def _against_entry(self, claim: Claim) -> bool:
        """What looks like an unknown train running out with no route is likelier an arrival."""
        section = claim.ways[-1].section
        unknown = claim.train.type is None and section not in self._state.held
        return unknown and self._roster.next_at(section) is not None

    def _claims_of(self, train: Train, section: str) -> Iterator[Claim]:
        head, tail = train.body[-1].way, train.body[0].way.reversed()
        if self._paths.foremost(train, head):
            if claim := self._along(train, section, self._paths.ahead(train)):
                yield claim
            elif passage := self._paths.leads_to(head, section):
                yield Claim(train, passage[1:], Authority.NONE, head=passage[0])
        if self._paths.foremost(train, tail):
            yield from filter(
                None, [self._along(train, section, self._paths.backwards(train), True)]
            )

    def _along(
        self,
        train: Train,
        section: str,
        path: Iterable[tuple[Way, Authority]],
        reverses: bool = False,
    ) -> Claim | None:
        ways: list[Way] = []
        trespass = 0
        for way, authority in path:
            trespass += authority is Authority.NONE
            if trespass > _MOST_WITHOUT_AUTHORITY or (trespass and reverses):
                break
            if way.section == section:
                near = len(ways) <= (0 if trespass else _MOST_SKIPPED)
                # A false occupancy does not move on to the next section, as this one has.
                if near or self.is_stray(ways[-1].section) or self.unseen(train):
                    return Claim(train, (*ways, way), authority, reverses)
                break
            ways.append(way)
        return None

    def _catch_up(self, train: Train) -> None:
        """Move the head into sections that were occupied before it could get there."""
        unseen = train.missing_since is not None
        beyond = self._neighbours[train.body[-1].way.section]
        if not (unseen or any(map(self.is_stray, beyond))):
            return
        if not (path := self._paths.authorised(train)):
            return
        first = path[0].section
        if first in self._state.occupants:
            # On sight behind another train: no detector can tell.
            if unseen:
                self.take(Claim(train, (path[0],), Authority.GIVEN))
            return
        for index, way in enumerate(path[: None if unseen else 1]):
            waiting = Timer(Check.STRAY, way.section) in self._state.timers
            if waiting and way.section not in self._state.left_by and self.is_stray(way.section):
                self.take(Claim(train, tuple(path[: index + 1]), Authority.GIVEN))
                return

    def _reported_again(self, section: str) -> None:
        for train in self.trains_in([section]):
            step = next(step for step in train.body if step.way.section == section)
            self._report_return(train, section, step.seen)
            step.seen, step.awaited = True, False
            self.trim(train)

    def _report_return(self, train: Train, section: str, seen: bool) -> None:
        books = self._books
        if not seen:
            self._state.skipped_by.pop(section, None)
            books.cancel_timer(Check.SKIP, section)
            books.say(Kind.SECTION_REPORTED_LATE, train=train.number, section=section)
        elif not books.is_open([Kind.TRAIN_NOT_DETECTED], train.serial):
            self.report_flicker(train, section)

    def report_flicker(self, train: Train, section: str) -> None:
        if not self._books.is_open(SECTION_ALARMS, section):
            self._books.alarm(Kind.SECTION_FLICKERS, section, train=train.number, section=section)

    def _flickered_at_tail(self, section: str, trains: list[Train], within: int | None) -> bool:
        for train in trains:
            recent = within is None or self._state.now - train.tail_moved < within
            if recent and train.trail and train.trail[-1].section == section:
                self._report_return(train, section, not self._skipper(section))
                self._movements.restore_tail(train, 1)
                while train.trail and self._left_by(train, train.trail[-1].section):
                    self._movements.restore_tail(train, 1)
                return True
        return False

    def _left_by(self, train: Train, section: str) -> bool:
        return self._state.left_by.get(section, ("", 0))[0] == train.number

    def _behind_a_train(self, section: str, near: list[Train]) -> bool:
        state = self._state
        if section not in self._entries and self._flickered_at_tail(section, near, None):
            return True
        for train in state.trains.values():
            trail = [way.section for way in train.trail]
            if section in trail and train.missing_since is not None:
                beyond = trail[trail.index(section) :]
                if not any(name in state.occupants for name in beyond):
                    self._movements.restore_tail(train, len(beyond))
                    self.trim(train)
                    return True
        if not (number := self._skipper(section)):
            return False
        del state.skipped_by[section]
        self._books.say(Kind.SECTION_REPORTED_LATE, train=number, section=section)
        state.left_by[section] = number, state.now
        self._books.set_timer(Check.STRAY, section, self._books.limits.late_report)
        return True

    def _skipper(self, section: str) -> str | None:
        """The train whose report of this section may still come."""
        number, time = self._state.skipped_by.get(section, (None, 0))
        return number if self._state.now - time <= _SKIP_REMEMBERED else None

    def _unannounced(self, section: str) -> bool:
        if entry := self._entries.get(section):
            self._catch_up(self._movements.arrive(entry, None))
            return True
        faulty = self._books.is_open(SECTION_ALARMS, section)
        for name in () if faulty else self._neighbours[section]:
            if self.is_stray(name) and self._books.is_open(STRAY_ALARMS, name):
                for way in self._track.sections[name].ways:
                    if passage := self._paths.leads_to(way, section):
                        train = self._movements.arrive(passage[0], None)
                        self._books.end(STRAY_ALARMS, name)
                        self.take(Claim(train, passage[1:], Authority.NONE))
                        return True
        return False

    def _stray(self, section: str) -> None:
        """Where a report that is still on its way could explain it, wait for that."""
        if self.within_reach(section):
            self._books.set_timer(Check.STRAY, section, self._books.limits.late_report)
        else:
            self.report_stray(section)

    def report_stray(self, section: str) -> None:
        books = self._books
        if books.is_open(SECTION_ALARMS, section):
            return
        if number := self._state.left_by.get(section, ("", 0))[0]:
            books.alarm(Kind.SECTION_STAYS_OCCUPIED, section, train=number, section=section)
        else:
            books.alarm(Kind.UNEXPLAINED_OCCUPANCY, section, section=section)
        if not self._state.lines[books.field.line_of(section)].opening:
            self._lines.verify(section)
