"""The dispatcher's say in regulation: answering advice, and holding or taking over a train."""

from collections.abc import Iterable
from dataclasses import replace

from regelpost.legacy.core.books import Books
from regelpost.legacy.core.names import Refusal
from regelpost.legacy.core.plans import Planned, Precedence
from regelpost.legacy.core.state import LONG_AGO, Train
from regelpost.post.events import ADVICE, Kind, Reason
from regelpost.post.view import Mode, Rule, Worked

_PLAN_KEPT = 300_000


class Advice:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._state = books.state
        self._regulation = books.state.regulation

    def planned(self, answer: Planned) -> None:
        regulation = self._regulation
        if answer.time != regulation.asked_at:
            return
        kept = regulation.plan.turns if regulation.plan else ()
        regulation.plan = replace(answer, turns=(*kept, *answer.turns))
        regulation.asked_at, regulation.unread = None, True
        for train in self._state.trains.values():
            if (
                train.waiting_since is not None
                or regulation.foreseen.get(train.number) == answer.time
            ):
                train.look_at = LONG_AGO
        self._books.end([Kind.PLANNER_FAILED], "")

    def foresee(self, numbers: Iterable[str]) -> None:
        """These trains have been looked at anew, so what was planned for them is void."""
        regulation, now = self._regulation, self._state.now
        regulation.foreseen |= dict.fromkeys(numbers, now)
        regulation.foreseen = {
            number: time for number, time in regulation.foreseen.items() if now - time < _PLAN_KEPT
        }
        turns = regulation.plan.turns if regulation.plan else ()
        kept = (turn for turn in turns if regulation.foreseen.get(turn.train, now) != now)
        regulation.plan = Planned(now, tuple(kept))

    def change(self, mode: Mode, rule: Rule) -> None:
        """What was advised or approved under the old mode does not carry over."""
        if (mode, rule) == (self._state.mode, self._state.rule):
            return
        self._state.mode, self._state.rule = mode, rule
        for kind, about in list(self._state.alarms):
            if kind in ADVICE:
                self.withdraw(kind, about)
        self._books.end([Kind.PLANNER_FAILED], "")
        self._regulation.decisions.clear()
        self._regulation.asked_at = None
        self.replan()
        for train in self._state.trains.values():
            train.approved = False

    def answer(self, typed: str, *, approve: bool) -> None:
        number = int(typed) if typed.isdecimal() else 0
        standing = (key for key, alarm in self._state.alarms.items() if alarm.number == number)
        kind, about = next(standing, (None, ""))
        if kind is None or kind not in ADVICE:
            text = self._state.desk.get(number)
            outdated = text is not None and text.event.kind in ADVICE
            raise Refusal(reason=Reason.OUTDATED if outdated else Reason.NO_ADVICE, subject=typed)
        if kind is Kind.ADVICE_ORDER:
            self._decide(about, approve)
        else:
            train = self._state.trains[about]
            train.approved = approve
            self._books.end([kind], about, Kind.ADVICE_TAKEN, train=train.number)
            if not approve:
                self.work(train, Worked.BY_HAND)

    def withdraw(self, kind: Kind, about: str) -> None:
        self._regulation.advised.pop(about, None)
        if advice := self._state.alarms.pop((kind, about), None):
            self._state.desk.mark_ended(advice)
            self._books.note(Kind.ADVICE_WITHDRAWN, ends=advice.number)

    def work(self, train: Train, worked: Worked) -> None:
        train.worked = worked
        said = {
            Worked.BY_THE_POST: Kind.TRAIN_FREED,
            Worked.HELD: Kind.TRAIN_HELD,
            Worked.BY_HAND: Kind.TRAIN_TAKEN,
        }
        self._books.say(said[worked], train=train.number)
        self.replan()

    def replan(self) -> None:
        self._regulation.plan, self._regulation.looked_at = None, LONG_AGO
        self._regulation.foreseen.clear()

    def _decide(self, about: str, approve: bool) -> None:
        order = self._regulation.advised.pop(about).order
        if not approve:
            order = Precedence(order.second, order.first, order.section)
            self.replan()
        self._regulation.decisions.append(order)
        for train in self._state.trains.values():
            if train.number in (order.first, order.second):
                train.approved = True
                self.withdraw(Kind.ADVICE_WAY, train.serial)
        self._books.end(
            [Kind.ADVICE_ORDER],
            about,
            Kind.ADVICE_TAKEN,
            train=order.first,
            other=order.second,
            section=order.section,
        )
