"""A first plan, without a solver: the trains are given their paths one after another.

A train is only ever given a whole run, to its exit, so no plan holds a deadlock. The difficulty
lies with the trains that are under way already, which cannot wait outside for their turn.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from regelpost.planning.budget import Meter, Work
from regelpost.planning.check import check
from regelpost.planning.model import Plan, Problem, Train
from regelpost.planning.network import Network
from regelpost.planning.pathing import find_run, fit, fixed_part
from regelpost.planning.schedule import Run, Schedule, arrival, close_up
from regelpost.planning.untangle import untangle

_PATIENCE = Work(1.0)


def construct(problem: Problem) -> Plan | None:
    """A checked plan, always the same one. None if it finds none, though `solve` still may."""
    network = Network(problem)
    alone = runs_alone(network)
    schedule = None if alone is None else first_schedule(network, alone, Meter(_PATIENCE))
    return checked_plan(problem, schedule) if schedule else None


def checked_plan(problem: Problem, schedule: Schedule) -> Plan:
    plan = schedule.plan()
    if reasons := check(problem, plan):
        raise AssertionError(f"the planner broke its own rules: {reasons[0]}")
    return plan


def runs_alone(network: Network) -> list[Run] | None:
    """Each train's best run if it had the railway to itself. None if some train has none."""
    empty = Schedule(network)
    runs = [run for train in range(len(network.trains)) if (run := find_run(empty, train))]
    return runs if len(runs) == len(network.trains) else None


def first_schedule(network: Network, alone: Sequence[Run], meter: Meter) -> Schedule | None:
    queue, fixed = _queue(network, alone)
    schedule = _first_come(network, queue, fixed, meter)
    if schedule is None and fixed and (moves := untangle(network, fixed, meter)) is not None:
        schedule = _completed(close_up(network, moves), queue, fixed)
    return schedule if schedule and _keeps_orders(schedule) else None


def from_hint(
    problem: Problem, network: Network, alone: Sequence[Run], hint: Plan
) -> Schedule | None:
    """The hint's ways and order, for those trains to which it gives a whole way."""
    ways = defaultdict[int, list[int]](list)
    for event in hint.events:
        ways[event.train].append(event.operation)
    usable = {n for n, train in enumerate(problem.trains) if _is_way(train, ways[n])}
    moves = [(0, event.train, event.operation) for event in hint.events if event.train in usable]
    schedule = _completed(close_up(network, moves), *_queue(network, alone))
    if schedule is None or check(problem, schedule.plan()):
        return None
    return close_up(network, schedule.moves())


def _is_way(train: Train, way: Sequence[int]) -> bool:
    return (
        bool(way)
        and (way[0], way[-1]) == (0, len(train) - 1)
        and all(following in train[index].successors for index, following in pairwise(way))
    )


def _queue(network: Network, alone: Sequence[Run]) -> tuple[list[int], dict[int, Run]]:
    """The trains in order of arrival, and the fixed parts of those that are under way."""
    queue = sorted(range(len(alone)), key=lambda train: arrival(network, alone[train]))
    return queue, {train: part for train in queue if (part := fixed_part(network, alone[train]))}


def _completed(
    schedule: Schedule | None, queue: Sequence[int], fixed: dict[int, Run]
) -> Schedule | None:
    if schedule is None:
        return None
    missing = [train for train in queue if train not in schedule.runs]
    return schedule if fit(schedule, missing, fixed) is None else None


def _first_come(
    network: Network, trains: Sequence[int], fixed: dict[int, Run], meter: Meter
) -> Schedule | None:
    """First come, first served. A train that finds itself shut in goes first in the next try."""
    queue = tuple(trains)
    tried = set[tuple[int, ...]]()
    while queue not in tried and len(tried) <= 2 * (len(fixed) + len(network.orders)):
        tried.add(queue)
        schedule = Schedule(network)
        if (stuck := fit(schedule, queue, fixed)) is None:
            return close_up(network, schedule.moves())
        queue = (stuck, *(train for train in queue if train != stuck))
        if meter.left <= 0:
            break
    return None


def _keeps_orders(schedule: Schedule) -> bool:
    return not any(
        first in (users := schedule.users[resource]) and second in users[: users.index(first)]
        for first, second, resource in schedule.network.orders
    )
