"""Moving points, locks, directions and stop/pass, and noticing when they move unasked."""

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.words import Word
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.commanding import Commanding
from regelpost.legacy.core.elements import command_of, in_words, sections_of
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.state import Order, Phase
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.routes.obstacles import Obstacles
from regelpost.post.events import Details, Kind, Reason

_RECHECK = 10_000


class Orders:
    def __init__(
        self, books: Books, lines: Lines, commanding: Commanding, obstacles: Obstacles
    ) -> None:
        self._books = books
        self._state = books.state
        self._field = books.field
        self._lines = lines
        self._commanding = commanding
        self._obstacles = obstacles

    def request(self, command: Statement, truth: bool) -> None:
        """An element on its own, as the dispatcher asks for it."""
        details = in_words(self._books.track, command, truth)
        if self._lies(command, truth) and not self._field.doubt(command.element, command.name):
            self._books.say(Kind.ELEMENT_ALREADY, **details)
        elif obstacle := self._obstacles.to_move(command, truth):
            details["reason"], details["other"] = obstacle.reason, obstacle.other
            details["subject_kind"], details["subject"] = obstacle.kind, obstacle.subject
            self._books.say(Kind.ELEMENT_REFUSED, **details)
        else:
            self._books.end([Kind.ELEMENT_NOT_SET], str(command))
            self._state.wanted[command] = truth
            self._state.orders[command] = Order(alone=True)
            self._commanding.enqueue(self._commanding.word_for(command))
            self._books.say(Kind.ELEMENT_REQUESTED, **details)

    def want(self, command: Statement, truth: bool) -> bool:
        """An element as part of a route. True if the field has to be told."""
        state = self._state
        if self._lies(command, truth):
            state.wanted[command] = truth
            return state.commanded.get(command, truth) != truth
        if state.wanted.get(command) != truth or command not in state.orders:
            state.wanted[command] = truth
            state.orders[command] = Order(alone=False)
        return True

    def withdraw(self, command: Statement) -> None:
        """Forget a route's wish that has not gone on the line."""
        order = self._state.orders.get(command)
        if order and not order.alone and not order.sent and not self._obstacles.holder(command):
            del self._state.orders[command]
            self._take_over(command)

    def link_down(self, line: str) -> None:
        """Requests are not stored: what has not been sent is given up."""
        for command, order in list(self._state.orders.items()):
            word = self._commanding.words[self._commanding.word_for(command)]
            if word.line == line and not order.sent and not self._obstacles.holder(command):
                self._give_up(command)

    def restarted(self) -> None:
        """No order is sent, or sent again, by the next post."""
        for command, order in list(self._state.orders.items()):
            self._books.cancel_timer(Check.ORDER, command.name, command.element)
            order.inherited = True
            if not order.sent:
                self._give_up(command)

    def settle(self, command: Statement) -> None:
        """The field has been heard after a restart, and is wanted as it is."""
        order, truth = self._state.orders.get(command), self._field.truth(command)
        if order and order.inherited:
            self._give_up(command)
        elif not order and truth is not None:
            self._state.wanted[command] = truth
            self._state.unconfirmed.discard(command)

    def sent(self, word: Word, duration: int) -> None:
        for step in filter(None, word.steps):
            order = self._state.orders.get(step)
            if order and not order.sent:
                order.sent = True
                wait = duration + self._books.limits.execution
                self._books.set_timer(Check.ORDER, step.name, wait, step.element)

    def moved(self, element: Element, name: str) -> None:
        """A report has changed the position of an element."""
        state, command = self._state, command_of(element, name)
        truth = self._field.truth(command)
        if truth is None:
            self._books.set_timer(Check.DETECTION, name, 0)
            return
        if element is Element.POINT:
            details = in_words(self._books.track, command, truth)
            self._books.end([Kind.POINT_NOT_DETECTED], name, Kind.ELEMENT_SET, **details)
        order = state.orders.get(command)
        if state.wanted.setdefault(command, truth) == truth:
            state.unconfirmed.discard(command)
            if order and order.sent:
                self._done(command)
        elif not order:
            self._unasked(command, truth)

    def take_stock(self, element: Element, name: str, *, first: bool) -> None:
        """The reported state becomes the wanted one, so that the next command moves nothing."""
        command = command_of(element, name)
        if self._field.doubt(element, name):
            return
        truth = self._field.truth(command)
        if truth is None:
            self._books.set_timer(Check.DETECTION, name, self._books.limits.execution)
        elif first or command not in self._state.wanted:
            self._state.wanted[command] = truth

    def repeated(self, command: Statement) -> None:
        """A second report shows that an unasked change was no fault of the line."""
        self._state.unconfirmed.discard(command)
        if command not in self._state.orders:
            self._take_over(command)

    def locking_changed(self, element: Element, name: str) -> None:
        if self._field.holds(element, name, Claim.LOCKED):
            if not self._obstacles.holder(command_of(element, name)):
                self.expect_release(element, name)
        else:
            self._books.cancel_timer(Check.RELEASE, name, element)
            details = Details(element=element, name=name)
            self._books.end([Kind.NOT_RELEASED], f"{element} {name}", Kind.RELEASED_LATE, **details)

    def expect_release(self, element: Element, name: str) -> None:
        if self._field.holds(element, name, Claim.LOCKED):
            self._books.set_timer(Check.RELEASE, name, self._books.limits.release, element)

    def check_order(self, timer: Timer) -> None:
        assert timer.element
        command = command_of(timer.element, timer.name)
        order = self._state.orders.get(command)
        if order is None or not order.sent:
            return
        truth = self._state.wanted[command]
        doubtful = self._field.doubt(command.element, command.name)
        if doubtful and self._obstacles.holder(command):
            # A word that forgot it would ask for another route.
            self._books.set_timer(Check.ORDER, command.name, _RECHECK, command.element)
        elif doubtful:
            self._give_up(command)
        elif self._field.truth(command) == truth:
            self._done(command)
        else:
            self._not_done(command, order, truth)

    def check_detection(self, timer: Timer) -> None:
        # A point that has been ordered to move is watched by its order.
        if command_of(Element.POINT, timer.name) not in self._state.orders:
            self._report_undetected(timer.name)

    def check_release(self, timer: Timer) -> None:
        element, name = timer.element, timer.name
        assert element
        sections = sections_of(self._books.track, element, name)
        in_use = any(s in self._state.occupied or s in self._state.occupants for s in sections)
        if in_use or self._obstacles.holder(command_of(element, name)):
            return
        if self._field.doubt(element, name):
            self._books.set_timer(Check.RELEASE, name, _RECHECK, element)
        elif self._field.holds(element, name, Claim.LOCKED):
            self._books.alarm(Kind.NOT_RELEASED, f"{element} {name}", element=element, name=name)
            self._verify(element, name)

    def _lies(self, command: Statement, truth: bool) -> bool:
        return command not in self._state.orders and self._field.truth(command) == truth

    def _take_over(self, command: Statement) -> None:
        truth = self._field.truth(command)
        if truth is not None and not self._obstacles.holder(command):
            self._state.wanted[command] = truth

    def _unasked(self, command: Statement, truth: bool) -> None:
        self._books.say(Kind.ELEMENT_CHANGED, **in_words(self._books.track, command, truth))
        self._verify(command.element, command.name)
        # A point's position takes two steps to fake. One flipped bit must not release a lock.
        if command.element is Element.POINT:
            self._take_over(command)
        else:
            self._state.unconfirmed.add(command)

    def _done(self, command: Statement) -> None:
        books, order = self._books, self._state.orders.pop(command)
        books.cancel_timer(Check.ORDER, command.name, command.element)
        if order.alone:
            details = in_words(books.track, command, self._state.wanted[command])
            details["reason"] = Reason.LATE if order.attempts else None
            if not books.end([Kind.ELEMENT_NOT_SET], str(command), Kind.ELEMENT_SET, **details):
                books.say(Kind.ELEMENT_SET, **details)

    def _not_done(self, command: Statement, order: Order, truth: bool) -> None:
        books = self._books
        undetected = command.element is Element.POINT and self._report_undetected(command.name)
        if not order.alone:
            hold = self._state.holds.get(self._obstacles.holder(command) or "")
            if hold and hold.phase is Phase.REQUESTED:
                books.set_timer(Check.ORDER, command.name, _RECHECK, command.element)
                return
            if hold is None or hold.phase not in (Phase.SET, Phase.ENTERED) or undetected:
                self._give_up(command)
                return
            # The signal has cleared, but over another route than was asked for.
            order.alone, order.attempts = True, 0
        if not order.attempts:
            details = in_words(books.track, command, truth)
            if undetected:
                books.note(Kind.ELEMENT_NOT_SET, **details)
            else:
                books.alarm(Kind.ELEMENT_NOT_SET, str(command), **details)
            self._verify(command.element, command.name)
        if order.attempts < books.limits.retries and not self._obstacles.to_move(command, truth):
            order.attempts, order.sent = order.attempts + 1, False
            self._commanding.enqueue(self._commanding.word_for(command))
        else:
            self._give_up(command)

    def _give_up(self, command: Statement) -> None:
        books, order = self._books, self._state.orders.pop(command)
        details = in_words(books.track, command, self._state.wanted[command])
        if order.alone:
            given_up = Kind.ELEMENT_GIVEN_UP
            if not books.end([Kind.ELEMENT_NOT_SET], str(command), given_up, **details):
                books.say(given_up, **details)
        if self._field.doubt(command.element, command.name) and order.sent:
            # It may have moved. Its next report decides, as if it were the first.
            del self._state.wanted[command]
        elif (truth := self._field.truth(command)) is not None:
            self._state.wanted[command] = truth

    def _report_undetected(self, point: str) -> bool:
        if self._field.position(point) or self._field.doubt(Element.POINT, point):
            return False
        details = Details(element=Element.POINT, name=point)
        if self._books.alarm(Kind.POINT_NOT_DETECTED, point, **details):
            self._verify(Element.POINT, point)
        return True

    def _verify(self, element: Element, name: str) -> None:
        self._lines.verify(sections_of(self._books.track, element, name)[0])
