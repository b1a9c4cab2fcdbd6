"""Carrying out what the dispatcher has typed."""

from collections.abc import Callable
from functools import partial

from regelpost.area.elements import Element
from regelpost.area.track import Hand, Position
from regelpost.legacy.core.commands import USAGE, Command, Malformed, Verb, form, parse
from regelpost.legacy.core.elements import command_of, sections_of
from regelpost.legacy.core.names import Names, Refusal, choice
from regelpost.legacy.post.describing import Describing
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.post.requesting import Requesting
from regelpost.post.desk.zones import Text
from regelpost.post.events import Details, Kind, Reason
from regelpost.post.view import Lamps, Mode, Rule, Worked

_BLOCKABLE = (Element.SECTION, Element.POINT, Element.SIGNAL)
_LONGEST_ECHO = 80


class Keyboard:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._books = parts.books
        self._state = parts.state
        self._track = parts.area.track
        self._names = names = Names(parts.area)
        requesting, describing = Requesting(parts, names), Describing(parts, names)
        self._actions: dict[Verb, Callable[..., None]] = {
            Verb.SET: requesting.set,
            Verb.CANCEL: requesting.cancel,
            Verb.BUFFER: requesting.buffer,
            Verb.LEFT: partial(self._lay, Hand.LEFT),
            Verb.RIGHT: partial(self._lay, Hand.RIGHT),
            Verb.RELEASE: partial(self._order, Element.LOCK, True),
            Verb.LOCK: partial(self._order, Element.LOCK, False),
            Verb.STOP: partial(self._order, Element.STOP_PASS, True),
            Verb.PASS: partial(self._order, Element.STOP_PASS, False),
            Verb.DIRECTION: self._direct,
            Verb.BLOCK: self._block,
            Verb.UNBLOCK: self._unblock,
            Verb.ERASE: lambda line: self._state.desk.erase(self._text(line)),
            Verb.KEEP: lambda line: self._state.desk.toggle_kept(self._text(line)),
            Verb.SEEN: self._seen,
            Verb.HELP: partial(self._help, tuple(USAGE)),
            Verb.CHOOSE: partial(
                self._help, (Verb.MODE, Verb.RULE, Verb.RAW, Verb.PAUSE, Verb.SPEED)
            ),
            Verb.TRAINS: describing.list,
            Verb.ADD: describing.add,
            Verb.NAME: describing.name,
            Verb.MOVE: describing.move,
            Verb.REVERSE: describing.reverse,
            Verb.REMOVE: describing.remove,
            Verb.APPROVE: partial(parts.advice.answer, approve=True),
            Verb.OTHER: partial(parts.advice.answer, approve=False),
            Verb.HOLD: partial(describing.work, Worked.HELD),
            Verb.TAKE: partial(describing.work, Worked.BY_HAND),
            Verb.FREE: partial(describing.work, Worked.BY_THE_POST),
            Verb.MODE: self._mode,
            Verb.RULE: self._rule,
            Verb.RAW: self._raw,
            Verb.LAMPS: self._lamps,
            Verb.INTERROGATE: self._interrogate,
        }

    def take(self, text: str) -> None:
        if not text.strip():
            return
        self._state.regulation.stirred = True
        try:
            self._carry_out(parse(text))
        except Refusal as refusal:
            details = refusal.details | Details(detail=text.strip()[:_LONGEST_ECHO])
            self._books.say(Kind.COMMAND_REFUSED, **details)

    def _carry_out(self, command: Command | Malformed) -> None:
        if isinstance(command, Malformed):
            usage = form(command.verb) if command.verb else None
            if command.misused:
                raise Refusal(reason=Reason.USAGE, subject=usage)
            name = self._names.ways.get(command.text)
            raise Refusal(reason=Reason.NO_COMMAND, suggestion=f"{name}N" if name else usage)
        if action := self._actions.get(command.verb):
            action(*command.arguments)

    def _lay(self, hand: Hand, typed: str) -> None:
        point = self._track.points[self._names.element(Element.POINT, typed)]
        self._order(Element.POINT, point.position(hand) is Position.REVERSE, point.name)

    def _order(self, element: Element, truth: bool, typed: str) -> None:
        self._parts.orders.request(command_of(element, self._names.element(element, typed)), truth)

    def _direct(self, typed: str, *towards: str) -> None:
        direction = self._track.directions[self._names.element(Element.DIRECTION, typed)]
        positions = {place: position for position, place in direction.towards.items()}
        positions |= {position.value: position for position in Position}
        position = positions[choice(" ".join(towards), positions)]
        self._order(Element.DIRECTION, position is Position.REVERSE, direction.name)

    def _blockable(self, words: tuple[str, ...]) -> tuple[Element, str]:
        if len(words) == 2:
            kind = Element(choice(words[0], _BLOCKABLE))
            return kind, self._names.element(kind, words[1])
        self._names.blockable.find(words[0], Reason.NO_NAME)
        kinds = [kind for kind in _BLOCKABLE if self._names.elements[kind].get(words[0])]
        if len(kinds) > 1:
            raise Refusal(reason=Reason.AMBIGUOUS, subject=words[0], other=", ".join(kinds))
        return kinds[0], self._names.element(kinds[0], words[0])

    def _block(self, *words: str) -> None:
        element, name = self._blockable(words)
        self._state.blocks.add((element, name))
        if element is Element.SIGNAL:
            holds = [self._parts.holds.at_signal(name)]
        else:
            holds = list(map(self._parts.holds.over, sections_of(self._track, element, name)))
        route = next((hold.route for hold in holds if hold), None)
        self._books.say(Kind.BLOCKED, element=element, name=name, route=route)

    def _unblock(self, *words: str) -> None:
        element, name = self._blockable(words)
        if (element, name) not in self._state.blocks:
            raise Refusal(reason=Reason.NOT_BLOCKED, subject_kind=element, subject=name)
        self._state.blocks.remove((element, name))
        self._books.say(Kind.UNBLOCKED, element=element, name=name)

    def _text(self, typed: str) -> Text:
        text = self._state.desk.get(int(typed)) if typed.isdecimal() else None
        if text is None:
            raise Refusal(reason=Reason.NO_LINE, subject=typed)
        return text

    def _seen(self, *lines: str) -> None:
        desk = self._state.desk
        for line in lines:
            if not line.isdecimal():
                raise Refusal(reason=Reason.NO_LINE, subject=line)
        # A text that another terminal has just erased needs no complaint.
        desk.mark_seen(filter(None, (desk.get(int(line)) for line in lines)) if lines else desk)

    def _help(self, verbs: tuple[Verb, ...]) -> None:
        for verb in verbs:
            self._books.note(Kind.HELP, detail=verb.value)

    def _mode(self, typed: str) -> None:
        self._parts.advice.change(Mode(choice(typed, Mode)), self._state.rule)
        self._books.say(Kind.MODE_CHANGED, detail=self._state.mode.value)

    def _rule(self, typed: str) -> None:
        self._parts.advice.change(self._state.mode, Rule(choice(typed, Rule)))
        self._books.say(Kind.RULE_CHANGED, detail=self._state.rule.value)

    def _lamps(self, typed: str) -> None:
        self._state.lamps = Lamps(choice(typed, Lamps))
        self._books.say(Kind.LAMPS_CHANGED, detail=self._state.lamps.value)

    def _raw(self, typed: str) -> None:
        chosen = choice(typed, ("on", "off"))
        self._state.raw = chosen == "on"
        self._books.say(Kind.RAW_CHANGED, detail=chosen)

    def _interrogate(self) -> None:
        for name, line in self._state.lines.items():
            if line.up:
                self._parts.lines.interrogate(name)
                self._books.say(Kind.INTERROGATING, line=name)
            else:
                down = Details(reason=Reason.LINK_DOWN, subject=name, detail=":interrogate")
                self._books.say(Kind.COMMAND_REFUSED, **down)
