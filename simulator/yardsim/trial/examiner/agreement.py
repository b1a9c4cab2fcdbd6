"""Where the post's picture differs from the field, once everything has come to rest."""

from collections.abc import Iterator

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.track import Position
from regelpost.post.view import ElementView, LineState, View
from yardsim.yard import Yard


def differences(view: View, yard: Yard) -> Iterator[str]:
    for line, state in view.lines.items():
        if state is LineState.DOWN:
            yield f"the post has line {line} down"
    for statement in yard.area.reported:
        element, believed = _belief(view, statement)
        if not element.known or element.stale:
            yield f"the post has no fresh report of {statement}"
        elif believed != yard.ground.contacts[statement].made:
            yield f"the post has '{statement}' as {believed}, which it is not"
    for name, section in view.sections.items():
        held = name in yard.interlocking.locking.holder
        if held != (section.reservation is not None) and not section.occupied:
            yield f"section {name} is held only in the {'field' if held else 'post'}"
    present = {t.number: {s.way.section for s in t.stretches} for t in yard.traffic.runs}
    believed_in = {n: {way.section for way in train.body} for n, train in view.trains.items()}
    for number in sorted(present.keys() | believed_in.keys()):
        if present.get(number) != believed_in.get(number):
            post, field = (
                ", ".join(sorted(at.get(number, ["none"]))) for at in (believed_in, present)
            )
            yield f"the post has train {number} in section {post}, and the field in {field}"


def _belief(view: View, statement: Statement) -> tuple[ElementView, bool]:
    element, name, claim = statement
    match element:
        case Element.SECTION:
            return view.sections[name], view.sections[name].occupied
        case Element.SIGNAL:
            return view.signals[name], view.signals[name].proceed
        case Element.POINT:
            point = view.points[name]
            if claim is Claim.LOCKED:
                return point, point.locked
            return point, point.position is Position(claim)
        case Element.LOCK:
            lock = view.locks[name]
            return lock, lock.locked if claim is Claim.LOCKED else lock.released
        case Element.DIRECTION:
            return view.directions[name], view.directions[name].position is Position.REVERSE
        case Element.STOP_PASS:
            return view.stop_passes[name], view.stop_passes[name].stop
        case Element.CROSSING:
            return view.crossings[name], view.crossings[name].warning
