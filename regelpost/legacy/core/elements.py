"""Points, locks, directions and stop/pass, as the one command statement that each has."""

from regelpost.area.elements import COMMANDED, Claim, Element, Statement
from regelpost.area.model import Route
from regelpost.area.track import Position, Track
from regelpost.post.events import Details, Setting


def command_of(element: Element, name: str) -> Statement:
    return Statement(element, name, COMMANDED[element][0])


def signal_command(route: Route) -> Statement:
    claim = Claim.ON_SIGHT if route.on_sight else Claim.PROCEED
    return Statement(Element.SIGNAL, route.entry, claim)


def needs(route: Route) -> dict[Statement, bool]:
    """How a route needs its elements. Stop/pass depends on the train, and is not among them."""
    wanted = {command_of(Element.LOCK, lock): False for lock in route.locks}
    for element, positions in (Element.POINT, route.points), (Element.DIRECTION, route.directions):
        for name, position in positions.items():
            wanted[command_of(element, name)] = position is Position.REVERSE
    return wanted


def sections_of(track: Track, element: Element, name: str) -> tuple[str, ...]:
    match element:
        case Element.POINT:
            return track.points[name].sections
        case Element.DIRECTION:
            return track.directions[name].sections
        case Element.LOCK:
            return (track.locks[name].section,)
        case Element.STOP_PASS:
            return (track.stop_passes[name].section,)
        case Element.SIGNAL:
            return (track.signals[name].berth,)
        case Element.CROSSING:
            return track.crossings[name].sections
        case Element.SECTION:
            return (name,)


def in_words(track: Track, command: Statement, truth: bool) -> Details:
    """The fields of an event about an element in this state."""
    element, name, _ = command
    position = Position.REVERSE if truth else Position.NORMAL
    details = Details(element=element, name=name)
    if element is Element.POINT:
        details["setting"] = Setting(track.points[name].hand(position))
    elif element is Element.DIRECTION:
        details["setting"] = Setting.TOWARDS
        details["detail"] = track.directions[name].towards[position]
    elif element is Element.LOCK:
        details["setting"] = Setting.RELEASED if truth else Setting.SECURED
    else:
        details["setting"] = Setting.STOP if truth else Setting.PASS
    return details
