"""The cheapest run for one train through the gaps that the other trains leave."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count

from regelpost.planning.network import NEVER, Network, Step
from regelpost.planning.schedule import Run, Schedule, occupations

_Trail = tuple[int, int, "_Trail | None"]
"""A tick, the operation that starts then, and how the train got there."""
_Try = tuple[int, int, float, int, int, int, int, _Trail | None]


def fit(
    schedule: Schedule,
    trains: Sequence[int],
    begun: Mapping[int, Run],
    toss: Callable[[], float] | None = None,
) -> int | None:
    """Give the trains their runs in this order. Returns the first train that does not fit, if any.

    Until a train has its turn, the others keep off the part of its run that it has `begun`.
    """
    claims = {train: _claim(schedule, begun[train]) for train in trains if begun.get(train)}
    for train in trains:
        for resource, start in claims.get(train, ()):
            schedule.vacate(train, resource, start)
        if (run := find_run(schedule, train, toss)) is None:
            return train
        schedule.add(run)
    return None


def fixed_part(network: Network, run: Run) -> Run:
    """The run as far as the train can neither put it off nor avoid it, if it holds anything."""
    steps = network.trains[run[0][1]]
    slack = [steps[index].latest - tick for tick, _, index in run]
    entry = 0 if steps[0].latest < network.horizon else -1
    last = max((n for n, ticks in enumerate(slack) if ticks < network.unit), default=entry)
    while last >= 0 and _only_stays(steps, run[last][2]):
        last += 1
    part = run[: last + 1]
    return part if any(steps[index].uses for _, _, index in part) else []


def find_run(schedule: Schedule, train: int, toss: Callable[[], float] | None = None) -> Run | None:
    """An A* search over pairs of an operation and a gap. `toss` decides between equal ways."""
    network = schedule.network
    steps, price = network.trains[train], network.price
    toss = toss or count().__next__
    limits = _ordered_limits(schedule, train) if network.orders else {}
    reached: dict[tuple[int, int], tuple[int, int]] = {}
    queue: list[_Try] = []

    def offer(index: int, tick: int, until: int, spent: int, trail: _Trail | None) -> None:
        step = steps[index]
        if step.earliest > tick:
            tick = step.earliest
        if tick <= until and tick <= step.latest:
            least = spent + price(step.ahead, tick)
            if step.charges:
                least += price(step.charges, tick)
            heappush(queue, (least, tick + step.to_exit, toss(), index, tick, until, spent, trail))

    offer(0, 0, NEVER, 0, None)
    while queue:
        _, _, _, index, tick, until, spent, trail = heappop(queue)
        step = steps[index]
        leave_by, next_gap = _gap(schedule, step, tick)
        if index in limits:
            opens, closes = limits[index]
            leave_by, next_gap = (-1, opens) if tick < opens else (min(leave_by, closes), next_gap)
        cost = spent + price(step.charges, tick) if step.charges else spent
        if next_gap <= until:
            offer(index, next_gap, until, spent, trail)
        if leave_by < (tick + step.duration if step.successors else NEVER):
            continue
        rival = reached.get((index, leave_by))
        if rival and rival[0] <= tick and rival[1] <= cost:
            continue
        reached[index, leave_by] = tick, cost
        trail = tick, index, trail
        if not step.successors:
            return _unwound(trail, train)
        for successor in step.successors:
            offer(successor, tick + step.duration, leave_by, cost, trail)
    return None


def _only_stays(steps: Sequence[Step], index: int) -> bool:
    """Whether all that the train can do next is to keep some of what it holds."""
    step = steps[index]
    if len(step.successors) != 1:
        return False
    following = dict(steps[step.successors[0]].uses).keys()
    return bool(following) and following <= dict(step.uses).keys()


def _claim(schedule: Schedule, part: Run) -> list[tuple[int, int]]:
    """Occupy what is free of the part of a run, taking its last operation as short as can be."""
    tick, train, index = part[-1]
    steps = schedule.network.trains[train]
    leaves = min(
        (max(tick + steps[index].duration, steps[s].earliest) for s in steps[index].successors),
        default=NEVER,
    )
    claims = []
    for resource, start, end in occupations(schedule.network, part, leaves):
        if schedule.is_free(train, resource, start, end):
            schedule.occupy(train, resource, start, end)
            claims.append((resource, start))
    return claims


def _gap(schedule: Schedule, step: Step, tick: int) -> tuple[int, int]:
    """By when a train that starts the step at this tick must end it, and when a new gap opens."""
    leave_by, next_gap = NEVER, 2 * NEVER
    for resource, release in step.uses:
        freed = schedule.freed[resource]
        at = bisect_right(freed, tick)
        if (limit := schedule.taken[resource][at] - release) < leave_by:
            leave_by, next_gap = limit, freed[at]
    return leave_by, next_gap


def _ordered_limits(schedule: Schedule, train: int) -> dict[int, tuple[int, int]]:
    """For each operation that an order bears on, its earliest start and latest end."""
    limits: dict[int, tuple[int, int]] = {}
    for first, second, resource in schedule.network.orders:
        other = second if train == first else first
        if train not in (first, second) or other not in schedule.users[resource]:
            continue
        turn = schedule.taken[resource][schedule.users[resource].index(other)]
        for index, step in enumerate(schedule.network.trains[train]):
            if resource in dict(step.uses):
                opens, closes = limits.get(index, (0, NEVER))
                limits[index] = (
                    (opens, min(closes, turn)) if train == first else (max(opens, turn), closes)
                )
    return limits


def _unwound(trail: _Trail | None, train: int) -> Run:
    run = []
    while trail:
        tick, index, trail = trail
        run.append((tick, train, index))
    return run[::-1]
