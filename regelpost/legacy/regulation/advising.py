"""Putting advice on the desk, and taking it off when events have overtaken it."""

from regelpost.legacy.core.plans import Choice, Losses, Planned, Precedence
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.regulation.needs import is_regulated, need_of
from regelpost.legacy.regulation.rules import is_unmet
from regelpost.post.events import Kind

# Advice is turned round only if the other way has become better by this many weighted seconds.
_WORTH_CHANGING = 30
# Advice stands this long after the last plan in which the trains were in conflict.
_LINGERS = 30_000


def advise(parts: Parts) -> None:
    regulation = parts.state.regulation
    if regulation.plan and regulation.unread:
        _take_choices(parts, regulation.plan)
    regulation.unread = False
    for about, choice in list(regulation.advised.items()):
        lapsed = parts.state.now > regulation.confirmed_at.get(about, 0) + _LINGERS
        if lapsed or not _is_open(parts, choice.order):
            parts.advice.withdraw(Kind.ADVICE_ORDER, about)
    for about in regulation.confirmed_at.keys() - regulation.advised.keys():
        del regulation.confirmed_at[about]
    regulation.decisions = [order for order in regulation.decisions if is_unmet(parts, order)]
    _advise_ways(parts)


def _take_choices(parts: Parts, plan: Planned) -> None:
    regulation = parts.state.regulation
    decided = [{order.first, order.second} for order in regulation.decisions]
    for choice in plan.choices:
        order = choice.order
        if {order.first, order.second} in decided or not _is_open(parts, order):
            continue
        about = " ".join(sorted((order.first, order.second)))
        regulation.confirmed_at[about] = parts.state.now
        standing = regulation.advised.get(about)
        if standing is None or (
            standing.order.first != order.first and choice.margin >= _WORTH_CHANGING
        ):
            parts.advice.withdraw(Kind.ADVICE_ORDER, about)
            _offer(parts, about, choice)


def _offer(parts: Parts, about: str, choice: Choice) -> None:
    parts.state.regulation.advised[about] = choice
    parts.books.alarm(
        Kind.ADVICE_ORDER,
        about,
        train=choice.order.first,
        other=choice.order.second,
        section=choice.order.section,
        route=choice.detour,
        other_route=choice.other_detour,
        effect=_in_figures(choice.losses),
        other_effect=_in_figures(choice.other_losses),
    )


def _advise_ways(parts: Parts) -> None:
    """Offer to lead each train across that is in no conflict."""
    state = parts.state
    orders = [choice.order for choice in state.regulation.advised.values()]
    in_conflict = {number for order in orders for number in (order.first, order.second)}
    for train in state.trains.values():
        wanting = is_regulated(train) and not train.approved and train.itinerary is not None
        standing = state.alarms.get((Kind.ADVICE_WAY, train.serial))
        changed = standing and (standing.train, standing.itinerary) != (
            train.number,
            train.itinerary,
        )
        if changed or not (wanting and need_of(parts, train)):
            parts.advice.withdraw(Kind.ADVICE_WAY, train.serial)
        elif train.number not in in_conflict:
            parts.books.alarm(
                Kind.ADVICE_WAY, train.serial, train=train.number, itinerary=train.itinerary
            )


def _is_open(parts: Parts, order: Precedence) -> bool:
    """Whether either train can still be given the section first."""
    swapped = Precedence(order.second, order.first, order.section)
    trains = [parts.roster.find(number) for number in (order.first, order.second)]
    regulated = all(train is not None and is_regulated(train) for train in trains)
    return regulated and is_unmet(parts, order) and is_unmet(parts, swapped)


def _in_figures(losses: Losses) -> str:
    return ", ".join(f"{train} {seconds:+} s" for train, seconds in losses)
