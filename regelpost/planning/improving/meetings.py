"""Where trains hold each other up, which is where a plan is worth changing."""

from bisect import bisect_right
from collections.abc import Sequence
from random import Random

from regelpost.planning.schedule import Schedule

_NEAR_MISSES = 0.25


def knot(
    schedule: Schedule, least: Sequence[int], size: int, dice: Random
) -> tuple[list[int], int]:
    """A train, most likely a costly one, and up to `size` with those that it meets and they meet.

    With them comes the tick of one of those meetings.
    """
    excess = [schedule.costs[train] - cost for train, cost in enumerate(least)]
    total = sum(excess) + 1
    trains = dice.choices(range(len(least)), [2 * len(least) * e / total + 1 for e in excess])
    when = dice.choice(schedule.runs[trains[0]])[0]
    for _ in range(3 * size):
        if len(trains) >= size:
            break
        waits, near = _meetings(schedule, dice.choice(trains), trains)
        if meetings := waits if waits and (not near or dice.random() > _NEAR_MISSES) else near:
            tick, other = dice.choice(meetings)
            when = tick if len(trains) == 1 else min(when, tick)
            trains.append(other)
    return trains, when


def _meetings(
    schedule: Schedule, train: int, known: Sequence[int]
) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """When and with whom: where one waits for the other, and where one follows closely."""
    waits, near = [], []
    steps, reach = schedule.network.trains[train], schedule.network.reach
    for tick, _, index in schedule.runs[train]:
        for resource, _ in steps[index].uses:
            taken, freed = schedule.taken[resource], schedule.freed[resource]
            own = bisect_right(taken, tick) - 1
            for other in own - 1, own + 1:
                user, later = schedule.users[resource][other], max(own, other)
                if user >= 0 and user not in known:
                    if (gap := taken[later] - freed[later - 1]) == 0:
                        waits.append((taken[later], user))
                    elif gap < reach:
                        near.append((taken[later], user))
    return waits, near
