"""Which texts the dispatcher must read, and which later event makes that needless."""

from regelpost.post.events import ADVICE, Event, Kind, Reason, Zone

REFUSALS = frozenset(
    {
        Kind.ROUTE_REFUSED,
        Kind.ROUTE_GIVEN_UP,
        Kind.CANCELLATION_REFUSED,
        Kind.ELEMENT_REFUSED,
        Kind.ELEMENT_GIVEN_UP,
        Kind.COMMAND_REFUSED,
        Kind.CLOCK_FIXED,
        Kind.BAD_SPEED,
        Kind.BAD_TIME,
        Kind.NO_REPLAY,
        Kind.ONLY_A_REPLAY,
        Kind.NO_PRINTER,
    }
)
QUESTIONS = frozenset(
    {
        *ADVICE,
        Kind.TRAIN_OFFERED,
        Kind.DRIVER_IDENTIFIED,
        Kind.AUTHORITY_PROPOSED,
        Kind.ROUTE_HANDED_OVER,
        Kind.NOT_AS_BOOKED,
    }
)
_NEWS = frozenset({Kind.RESTARTED, Kind.CHANGED_MEANWHILE, Kind.CLOCK_SET})
_WEIGHTY = REFUSALS | QUESTIONS | _NEWS

# For each kind of answer, the kinds that it settles if they agree in this field.
_ANSWERS = {
    Kind.ROUTE_REQUESTED: ("route", {Kind.ROUTE_REFUSED, Kind.ROUTE_GIVEN_UP}),
    Kind.AUTHORITY_GIVEN: ("train", {Kind.AUTHORITY_PROPOSED}),
    Kind.TRAIN_ACCEPTED: ("train", {Kind.TRAIN_OFFERED}),
    Kind.TRAIN_REFUSED: ("train", {Kind.TRAIN_OFFERED}),
    Kind.TRAIN_NAMED: ("train", {Kind.DRIVER_IDENTIFIED}),
    Kind.TAKEN_BACK: ("train", {Kind.NOT_AS_BOOKED}),
}


def must_be_read(event: Event) -> bool:
    """Whether it is more than a routine confirmation or movement."""
    kind = event.kind
    if event.reason is Reason.NEEDS_NO_ROUTE:
        return False
    unasked = kind is Kind.TRAIN_SENT_BACK and event.trains is not None
    return kind.zone is Zone.ALARMS or unasked or kind in _WEIGHTY


def answers(answer: Event, earlier: Event) -> bool:
    """Whether the earlier text need no longer be read. What is said again counts once."""
    if answer.kind is earlier.kind and not answer.kind.lasts:
        return earlier.details() == answer.details()
    if answer.kind is Kind.ADVICE_TAKEN:
        return earlier.kind in ADVICE and earlier.number == answer.ends
    if answer.kind is Kind.AUTHORITY_GIVEN and earlier.kind is Kind.ROUTE_REFUSED:
        return earlier.route == answer.route
    field, kinds = _ANSWERS.get(answer.kind, ("", ()))
    return earlier.kind in kinds and getattr(earlier, field) == getattr(answer, field)
