"""What one call of the solver may change: the whole problem, some trains, or part of a plan."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from regelpost.planning.network import NEVER, Network, Step
from regelpost.planning.schedule import Move, Schedule

Windows = dict[int, tuple[int, int]]
"""The operations that a train may use, in order, each with its earliest and latest start."""


@dataclass(frozen=True, slots=True)
class Scope:
    """The `kept` moves stay on their trains' ways, and in this order among themselves."""

    windows: dict[int, Windows]
    kept: Sequence[Move] = field(default=())


def whole(network: Network, allowances: Mapping[int, int | None]) -> Scope:
    """All that these trains can do by themselves, if none may cost more than its allowance."""
    windows = {}
    for train, allowance in allowances.items():
        steps = network.trains[train]
        limits = {
            index: (step.earliest, min(network.horizon, _affordable(network, step, allowance)))
            for index, step in enumerate(steps)
        }
        windows[train] = _narrowed(steps, limits)
    return Scope(windows)


def around(schedule: Schedule, free: Iterable[int], start: int, end: int, give: int) -> Scope:
    """The free trains choose their ways and turns anew between two ticks.

    All that went before stands. After that, any train that is about may lose up to `give` ticks.
    """
    network, free = schedule.network, set(free)
    windows, kept = {}, []
    for train, run in schedule.runs.items():
        steps = network.trains[train]
        ends = [move[0] for move in run[1:]] + [NEVER]
        enters = next((tick for tick, _, index in run if steps[index].uses), NEVER)
        moving = run[-1][0] >= start and enters <= end + give
        limits = {}
        for n, (move, leaves) in enumerate(zip(run, ends, strict=True)):
            tick, _, index = move
            loose = moving and leaves >= start
            limits[index] = (steps[index].earliest, network.horizon) if loose else (tick, tick)
            if loose and train in free and tick <= end and 0 < n < len(run) - 1:
                for other in range(run[n - 1][2] + 1, run[n + 1][2]):
                    limits[other] = steps[other].earliest, network.horizon
            elif loose and train in free and tick <= end:
                continue
            else:
                kept.append(move)
        if moving:
            tick, _, index = run[-1]
            limits[index] = steps[index].earliest, tick + give
        windows[train] = _narrowed(steps, dict(sorted(limits.items())))
    return Scope(windows, sorted(kept))


def _affordable(network: Network, step: Step, allowance: int | None) -> int:
    """The last tick at which the step can start within the allowance."""
    if allowance is None or not (charges := step.charges + step.ahead):
        return NEVER
    low, high = -1, network.horizon // network.unit
    if not step.charges:
        return NEVER
    while low < high:
        middle = (low + high + 1) // 2
        if network.price(charges, middle * network.unit) <= allowance:
            low = middle
        else:
            high = middle - 1
    return (low + 1) * network.unit - 1


def _narrowed(steps: Sequence[Step], limits: Windows) -> Windows:
    """Take the running times into account, and drop the operations that no run can then use."""
    earliest = {0: 0}
    for index, (low, high) in limits.items():
        if index in earliest:
            step = steps[index]
            earliest[index] = tick = max(earliest[index], low)
            if tick <= min(high, step.latest):
                for successor in step.successors:
                    earliest[successor] = min(earliest.get(successor, NEVER), tick + step.duration)
    windows: Windows = {}
    for index in reversed(limits):
        step = steps[index]
        latest = min(limits[index][1], step.latest)
        if step.successors:
            onward = max((windows[s][1] for s in step.successors if s in windows), default=-1)
            latest = min(latest, onward - step.duration)
        if earliest.get(index, NEVER) <= latest:
            windows[index] = earliest[index], latest
    return dict(reversed(windows.items()))
