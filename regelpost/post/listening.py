"""A post that only listens to somebody else's line, and infers the requests from the commands.

It goes through the motions of sending, so that routes live and are supervised as ever, but
nothing comes out. It cannot ask the field, and so must make do with what it overhears.
"""

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.model import Route
from regelpost.post.elements import signal_command
from regelpost.post.events import Kind, Reason
from regelpost.post.parts import Parts
from regelpost.post.state import Phase
from regelpost.quicktrol.codec import ZERO, address_of, decode_command

# The field will have its own say about these. A listener knows no better.
_IGNORANCE = (Reason.LINE_OPENING, Reason.LINK_DOWN, Reason.UNKNOWN_STATE, Reason.STALE)

Truths = dict[Statement, bool]


class Listening:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._state = parts.state
        self._words: dict[str, dict[str, int]] = {line: {} for line in parts.area.lines}
        for index, word in enumerate(parts.area.command_words):
            self._words[word.line][word.address] = index

    def commanded(self, line: str, steps: str) -> None:
        """One command has ended. The first of a coupled pair waits for its second."""
        parts, words = self._parts, self._words[line]
        if self._state.raw:
            parts.books.say(Kind.TELEGRAM_SENT, line=line, detail=steps)
        first = self._state.first_halves.pop(line, None)
        commands = (first, steps) if first and steps[1:2] == ZERO else (steps,)
        address = address_of(commands[0][1:-1], words)
        word = parts.area.command_words[words[address]] if address else None
        if word and word.coupled and len(commands) == 1:
            self._state.first_halves[line] = steps
            return
        decoded = decode_command(commands, words)
        if word and decoded and len(decoded[1]) == len(word.steps):
            self._infer({s: t for s, t in zip(word.steps, decoded[1], strict=True) if s})
        else:
            reason = Reason.IMPOSSIBLE if word else Reason.UNKNOWN_ADDRESS
            parts.books.note(Kind.TELEGRAM_REJECTED, line=line, reason=reason, detail=steps)

    def go_through_the_motions(self) -> None:
        parts = self._parts
        for line in self._state.lines.values():
            while line.queue:
                if (index := line.queue.pop(0)) is not None:
                    parts.orders.sent(parts.area.command_words[index], 0)
                    parts.route_words.sent(index, 0)
        for kind, signal in list(self._state.alarms):
            if kind is Kind.SIGNAL_CLEARED_UNASKED:
                parts.routes.adopt(signal)

    def _infer(self, truths: Truths) -> None:
        state = self._state
        signals = {step: truth for step, truth in truths.items() if step.element is Element.SIGNAL}
        # A word that is sent again unchanged can only mean that its request is made again.
        repeated = all(state.commanded.get(step) == truth for step, truth in truths.items())
        asked = [
            s for s, truth in signals.items() if truth and (repeated or not state.commanded.get(s))
        ]
        for step in (step for step, truth in signals.items() if not truth):
            self._withdrawn(step)
        state.commanded.update({step: truths[step] for step in truths.keys() - signals.keys()})
        routes = [route for step in asked if (route := self._route_for(step))]
        implied = {
            command for route in routes for command in self._parts.obstacles.needs[route.name]
        }
        refused = {signal_command(route) for route in routes if not self._request(route)}
        for step, truth in truths.items():
            if step.element is not Element.SIGNAL and step not in implied:
                self._order(step, truth, alone=not routes)
        state.commanded.update(
            {step: truth and step not in refused for step, truth in signals.items()}
        )

    def _withdrawn(self, step: Statement) -> None:
        parts, hold = self._parts, self._parts.holds.at_signal(step.name)
        if hold is None or signal_command(parts.area.routes[hold.route]) != step:
            return
        if hold.phase in (Phase.REQUESTED, Phase.SET):
            parts.routes.cancel(parts.area.routes[hold.route])
        elif hold.phase is Phase.DROPPED:
            parts.routes.withdraw(hold)

    def _route_for(self, step: Statement) -> Route | None:
        """As the field does: the route whose points lie as they were last commanded."""
        parts, commanded = self._parts, self._state.commanded
        for route in parts.area.routes_from[step.name]:
            points = (
                n
                for n in parts.obstacles.needs[route.name].items()
                if n[0].element is Element.POINT
            )
            if route.on_sight == (step.claim is Claim.ON_SIGHT) and all(
                commanded.get(point, bool(parts.books.field.truth(point))) == truth
                for point, truth in points
            ):
                return route
        return None

    def _request(self, route: Route) -> bool:
        parts, obstacle = self._parts, self._parts.obstacles.to_route(route)
        hold = self._state.holds.get(route.name)
        if hold and hold.phase in (Phase.REQUESTED, Phase.SET):
            return True
        if obstacle and (hold or obstacle.reason not in _IGNORANCE):
            parts.books.say(Kind.ROUTE_REFUSED, route=route.name, **obstacle.details())
            return False
        train = parts.journeys.train_for(route)
        parts.routes.request(route, None, train.number if train else None)
        return True

    def _order(self, command: Statement, truth: bool, *, alone: bool) -> None:
        parts, wanted = self._parts, self._state.wanted.get(command)
        if wanted is None or wanted == truth:
            return
        if alone or command.element is not Element.STOP_PASS:
            parts.orders.request(command, truth)
        elif parts.orders.want(command, truth):
            parts.commanding.enqueue(parts.commanding.word_for(command))
