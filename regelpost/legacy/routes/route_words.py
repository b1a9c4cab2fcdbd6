"""Getting a route onto the line, without disturbing the others in its word.

A word carries all its signals, and the post hears late that a train has put one back to stop.
The field therefore ignores `proceed` for a spent signal until it has been commanded to stop.
The post sends that stop along with the word's next telegram, or just before it asks again.
"""

from regelpost.area.elements import Element, Statement
from regelpost.area.model import Route
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.commanding import Commanding
from regelpost.legacy.core.elements import signal_command
from regelpost.legacy.core.state import Hold, Phase
from regelpost.legacy.core.timers import Check


class RouteWords:
    def __init__(self, books: Books, commanding: Commanding) -> None:
        self._books = books
        self._state = books.state
        self._field = books.field
        self._routes = books.area.routes
        self._commanding = commanding
        self._word_of = {
            name: commanding.word_for(signal_command(route)) for name, route in self._routes.items()
        }

    def of(self, hold: Hold) -> int:
        return self._word_of[hold.route]

    def ask(self, hold: Hold, commands: list[Statement]) -> None:
        own_word = self.of(hold)
        words = dict.fromkeys(self._commanding.word_for(c, own_word) for c in commands)
        hold.words_first = [index for index in words if index != own_word]
        hold.to_send = True
        for index in hold.words_first or [own_word]:
            self._commanding.enqueue(index)

    def hurry(self, hold: Hold) -> None:
        """Send the hold's word ahead of all that wait."""
        hold.to_send = True
        self._commanding.enqueue(self.of(hold), urgent=True)

    def put_back(self, route: Route) -> None:
        """Command the signal of a route that was left standing to stop."""
        del self._state.left_standing[route.name]
        self._commanding.enqueue(self._word_of[route.name], urgent=True)

    def lines_of(self, hold: Hold) -> list[str]:
        return [self._commanding.words[index].line for index in (self.of(hold), *hold.words_first)]

    def withheld(self) -> set[int]:
        """Words that wait for a route's other words, or until a signal at stop is explained."""
        holds, now = self._state.holds.values(), self._state.now
        doubtful = {
            self.of(hold) for hold in holds if hold.phase is Phase.DROPPED or hold.not_before > now
        }
        return doubtful - {self.of(h) for h in holds if h.phase is Phase.CANCELLING and h.to_send}

    def before_sending(self, index: int) -> None:
        for step in self._commanding.words[index].steps:
            if step and step.element is Element.SIGNAL:
                self._state.wanted[step] = any(
                    self._wants_proceed(self._state.holds[route.name], route)
                    if route.name in self._state.holds
                    else route.name in self._state.left_standing and self.stands(route)
                    for route in self._books.area.routes_from[step.name]
                    if signal_command(route) == step
                )

    def sent(self, index: int, duration: int) -> None:
        for hold in list(self._state.holds.values()):
            own_word = self.of(hold)
            if index in hold.words_first:
                hold.words_first.remove(index)
                self._commanding.enqueue(own_word)
                # On another line, the signal's word could otherwise get there first.
                hold.not_before = self._state.now + duration
                self._books.set_timer(Check.LINE_FREE, self._commanding.words[index].line, duration)
            elif index == own_word:
                self._carried(hold, duration)

    def _wants_proceed(self, hold: Hold, route: Route) -> bool:
        match hold.phase:
            case Phase.REQUESTED:
                return not hold.rearm and (not hold.words_first or hold.sent_at is not None)
            case Phase.ENTERED:
                # A false occupancy or one wrong telegram can fake a head, but hardly a tail too.
                return not (hold.shown and hold.behind) and self.stands(route)
        return hold.phase is Phase.SET

    def stands(self, route: Route) -> bool:
        """Whether proceed is what its signal was last told."""
        return bool(self._state.commanded.get(signal_command(route)))

    def _carried(self, hold: Hold, duration: int) -> None:
        """The entry signal's word has gone on the line."""
        route = self._routes[hold.route]
        proceed = self._wants_proceed(hold, route)
        hold.withdrawn = hold.withdrawn or (hold.cleared and not proceed)
        if proceed:
            hold.asked_at = self._state.now + duration
        if not hold.to_send:
            return
        if hold.phase is Phase.REQUESTED and (hold.rearm or hold.words_first):
            hold.rearm = False
            if not hold.words_first:
                self._commanding.enqueue(self.of(hold))
            return
        hold.to_send, hold.sent_at = False, self._state.now + duration
        awaited = proceed or self._field.proceed(route.entry)
        wait = self._books.limits.execution if awaited else 0
        self._books.set_timer(Check.ROUTE, hold.route, duration + wait)
