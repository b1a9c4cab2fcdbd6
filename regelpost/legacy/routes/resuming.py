"""Taking up the work again after a restart, without sending anything that was asked before.

Whatever had not gone on the line is given up at once. What had gone, but was not confirmed,
waits without timers until the field has been interrogated: then it has either happened, or is
given up too. From there on the post wants every element as it is reported.
"""

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.times import SECOND
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.state import Hold, Inherited, Phase
from regelpost.legacy.core.timers import Check
from regelpost.legacy.routes.orders import Orders
from regelpost.legacy.routes.routes import Routes
from regelpost.post.events import Kind, Reason, Zone
from regelpost.post.messages import Restart

_UNCONFIRMED = (Phase.REQUESTED, Phase.CANCELLING)


class Resuming:
    def __init__(self, books: Books, orders: Orders, routes: Routes) -> None:
        self._books = books
        self._state = books.state
        self._field = books.field
        self._orders = orders
        self._routes = routes

    def restarted(self, restart: Restart) -> None:
        """Every line is down, and every report stale."""
        books, state = self._books, self._state
        books.say(
            Kind.RESTARTED,
            seconds=restart.away // SECOND,
            subject=", ".join(train.number for train in state.trains.values()) or None,
            other=", ".join(sorted(name for _, name in state.blocks)) or None,
            detail=", ".join(t.event.route or "" for t in state.desk.zones[Zone.BUFFER].values())
            or None,
        )
        for reason, subject in restart.losses:
            books.say(Kind.NOT_RECOVERED, reason=reason, subject=subject)
        self._orders.restarted()
        unconfirmed = [hold for hold in state.holds.values() if hold.phase in _UNCONFIRMED]
        for hold in unconfirmed:
            books.cancel_timer(Check.ROUTE, hold.route)
            hold.to_send, hold.words_first = False, []
            if hold.sent_at is None:
                self._give_up(hold)
        # A second restart may come before the first has heard the field.
        before = state.inherited or Inherited([], set(state.reported), unheard=self._unheard())
        routes = [hold.route for hold in unconfirmed]
        state.inherited = Inherited(routes, before.reported, unheard=before.unheard)

    def settle(self) -> None:
        """A line has answered, and the trains have been looked for."""
        state, inherited = self._state, self._state.inherited
        if inherited is None:
            return
        for name in list(inherited.routes):
            hold = state.holds.get(name)
            if hold and self._field.doubt(Element.SIGNAL, self._books.area.routes[name].entry):
                continue
            inherited.routes.remove(name)
            if hold and hold.phase in _UNCONFIRMED:
                self._settle_route(hold)
        for command in list(state.wanted):
            known = not self._field.doubt(command.element, command.name)
            if known and command.element is not Element.SIGNAL:
                self._orders.settle(command)
        if not inherited.compared and all(
            line.up and not line.opening for line in state.lines.values()
        ):
            inherited.compared = True
            self._compare(inherited)
        waiting = inherited.routes or any(order.inherited for order in state.orders.values())
        if inherited.compared and not waiting:
            state.inherited = None

    def _settle_route(self, hold: Hold) -> None:
        signal = self._books.area.routes[hold.route].entry
        if not self._field.proceed(signal):
            if hold.phase is Phase.REQUESTED:
                self._give_up(hold)
            else:
                self._routes.cancelled(hold)
        elif hold.phase is Phase.REQUESTED:
            self._routes.signal_changed(signal, blind=False)
        else:
            hold.phase, hold.cleared = Phase.SET, True
            hold.withdrawn = hold.given_up = False
            self._books.alarm(Kind.ROUTE_NOT_CANCELLED, hold.route, route=hold.route, signal=signal)

    def _give_up(self, hold: Hold) -> None:
        hold.given_up = True
        self._books.end([Kind.ROUTE_NOT_SET], hold.route)
        self._books.say(Kind.ROUTE_GIVEN_UP, route=hold.route, reason=Reason.RESTARTED)
        self._routes.cancelled(hold)

    def _unheard(self) -> set[Statement]:
        words = enumerate(self._books.area.signalling_words)
        unheard = (word for index, word in words if index not in self._state.heard)
        return {step for word in unheard for step in word.steps if step}

    def _compare(self, inherited: Inherited) -> None:
        differing = (inherited.reported ^ self._state.reported) - inherited.unheard
        changed = [statement for statement in differing if statement.claim is not Claim.LOCKED]
        for element in Element:
            if names := sorted({change.name for change in changed if change.element is element}):
                self._books.say(
                    Kind.CHANGED_MEANWHILE, subject_kind=element, subject=", ".join(names)
                )
        if not changed:
            self._books.say(Kind.NOTHING_CHANGED)
