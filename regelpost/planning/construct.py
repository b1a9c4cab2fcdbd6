"""A first plan, without a solver: the trains are given their paths one after another.

A train is only ever given a whole run, to its exit, so no plan holds a deadlock. The difficulty
lies with the trains that are under way already, which cannot wait outside for their turn.
"""

from collections.abc import Sequence

from regelpost.planning.budget import Meter, Work
from regelpost.planning.check import check
from regelpost.planning.model import Plan, Problem
from regelpost.planning.network import NEVER, Network
from regelpost.planning.pathing import find_run
from regelpost.planning.schedule import Run, Schedule, close_up, occupations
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
    queue = sorted(range(len(alone)), key=lambda train: _arrival(network, alone[train]))
    fixed = {train: part for train in queue if (part := _fixed_part(network, alone[train]))}
    schedule = _in_turn(network, queue, fixed, meter)
    if schedule is None and (moves := untangle(network, fixed, meter)) is not None:
        schedule = close_up(network, moves)
        if schedule and not (_keeps_orders(schedule) and complete(schedule, queue)):
            return None
    return schedule


def complete(schedule: Schedule, trains: Sequence[int]) -> bool:
    """Add those of the trains that are missing, in this order. False if one does not fit."""
    for train in trains:
        if train not in schedule.runs:
            if (run := find_run(schedule, train)) is None:
                return False
            schedule.add(run)
    return True


def _arrival(network: Network, run: Run) -> int:
    return next((start for _, start, _ in occupations(network, run)), 0)


def _fixed_part(network: Network, run: Run) -> Run:
    """The run up to its last operation that cannot be put off, if it holds anything by then."""
    steps = network.trains[run[0][1]]
    last = max((n for n, move in enumerate(run) if steps[move[2]].latest < NEVER // 2), default=-1)
    part = run[: last + 1]
    return part if any(steps[index].uses for _, _, index in part) else []


def _in_turn(
    network: Network, trains: Sequence[int], fixed: dict[int, Run], meter: Meter
) -> Schedule | None:
    """First come, first served. A train that finds itself shut in goes first in the next try."""
    queue, tried = list(trains), set()
    while tuple(queue) not in tried and len(tried) <= 2 * (len(fixed) + len(network.orders)) + 1:
        tried.add(tuple(queue))
        schedule = Schedule(network)
        claims = {train: _claim(schedule, part) for train, part in fixed.items()}
        for train in queue:
            for resource, start in claims.get(train, ()):
                schedule.vacate(train, resource, start)
            if not complete(schedule, [train]):
                queue.remove(train)
                queue.insert(0, train)
                break
        else:
            return schedule
        if meter.left <= 0:
            break
    return None


def _claim(schedule: Schedule, part: Run) -> list[tuple[int, int]]:
    """Keep the others off what a train under way needs at the least, until it has its turn."""
    tick, train, index = part[-1]
    steps = schedule.network.trains[train]
    leaves = min(
        (max(tick + steps[index].duration, steps[s].earliest) for s in steps[index].successors),
        default=NEVER,
    )
    claims = []
    for resource, start, end in occupations(schedule.network, part):
        end = end if end < NEVER else end - NEVER + leaves
        others = zip(
            schedule.taken[resource],
            schedule.freed[resource],
            schedule.users[resource],
            strict=True,
        )
        if all(user == train or freed <= start or end <= taken for taken, freed, user in others):
            schedule.occupy(train, resource, start, end)
            claims.append((resource, start))
    return claims


def _keeps_orders(schedule: Schedule) -> bool:
    return not any(
        first in (users := schedule.users[resource]) and second in users[: users.index(first)]
        for first, second, resource in schedule.network.orders
    )
