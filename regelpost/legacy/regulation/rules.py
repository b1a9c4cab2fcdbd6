"""Whether a train that could have its route now should let another go first."""

from collections.abc import Iterable
from dataclasses import dataclass

from regelpost.legacy.core.plans import Precedence, Prospect
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.regulation.company import trains_over
from regelpost.legacy.regulation.forecast import Forecaster
from regelpost.legacy.regulation.needs import Need, need_of
from regelpost.legacy.regulation.problem import free_finish, lockings
from regelpost.post.events import Reason
from regelpost.post.view import Worked

# A train with this much in hand is ahead of its time.
_AHEAD = 60
# A train whose stop costs this many seconds counts double.
_TYPICAL_WAIT = 60


@dataclass(frozen=True, slots=True)
class Wait:
    reason: Reason
    other: str | None = None


def by_priority(parts: Parts, forecaster: Forecaster, need: Need) -> Wait | None:
    """Give way to a more important train that this route would hold up."""
    rivals = [t for t in trains_over(parts, set(need.route.sections)) if t is not need.train]
    if not rivals:
        return None
    own = forecaster.of_train(parts, need.train, detours=False)
    mine = list(lockings(own))
    frees = {s: end for s, _, end, _ in mine if s in need.route.sections}
    holds = {section for section, _, _, leg in mine if leg is own.legs[0]}
    for other in (forecaster.of_train(parts, train, detours=False) for train in rivals):
        if _rank(other) <= _rank(own):
            continue
        theirs = list(lockings(other))
        # It is no use waiting for a train that cannot get past this one.
        if holds.isdisjoint(section for section, *_ in theirs) and any(
            leg.route and start < frees.get(section, 0) for section, start, _, leg in theirs
        ):
            return Wait(Reason.PRIORITY, other.train)
    return None


def by_plan(parts: Parts, need: Need) -> Wait | None:
    plan = parts.state.regulation.plan
    for turn in plan.turns if plan else ():
        if (turn.train, turn.route) == (need.train.number, need.route.name):
            return _first_unmet(parts, turn.after, Reason.PLAN)
    return None


def by_decision(parts: Parts, need: Need) -> Wait | None:
    """Keep to what the dispatcher has decided, and do nothing that would decide for them."""
    regulation, number = parts.state.regulation, need.train.number
    for choice in regulation.advised.values():
        order, detours = choice.order, filter(None, (choice.detour, choice.other_detour))
        forks = any(parts.area.routes[name].entry == need.route.entry for name in detours)
        if number in (order.first, order.second) and (
            forks or order.section in need.route.sections
        ):
            return Wait(Reason.ADVICE_OPEN, order.second if number == order.first else order.first)
    mine = (
        d for d in regulation.decisions if d.second == number and d.section in need.route.sections
    )
    return _first_unmet(parts, mine, Reason.DECISION)


def is_unmet(parts: Parts, order: Precedence) -> bool:
    """Whether the first train is still to be given the section."""
    train = parts.roster.find(order.first)
    if train is None:
        coming = (queue[0] for queue in parts.state.expected.values() if queue)
        return any(w.number == order.first and w.time >= parts.state.now for w in coming)
    need = None if train.worked is Worked.HELD else need_of(parts, train)
    return need is not None and need.wants(order.section)


def _first_unmet(parts: Parts, orders: Iterable[Precedence], reason: Reason) -> Wait | None:
    return next((Wait(reason, order.first) for order in orders if is_unmet(parts, order)), None)


def _rank(prospect: Prospect) -> float:
    if prospect.booked is not None and prospect.booked - free_finish(prospect) > _AHEAD:
        return 0
    return prospect.weight * (1 + prospect.stop_cost / _TYPICAL_WAIT)
