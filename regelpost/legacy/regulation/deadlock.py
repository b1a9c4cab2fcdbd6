"""Whether the trains can all get out of each other's way.

A train that waits takes up the track behind a signal. Trains are tried one at a time, each
running from signal to signal while the others stand, which is how they can always be worked.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

# Beyond this many positions the search gives up, and the trains count as stuck.
_MOST_POSITIONS = 2_000


@dataclass(frozen=True, slots=True)
class Halt:
    """A place where a train can wait."""

    approach: frozenset[str]
    """The sections that it needs to get here from the halt before."""
    standing: frozenset[str]
    """The sections that it covers here; none once it has left the area."""


Run = Sequence[Halt]
"""A train's halts, from the one that it has authority to reach until its last."""

_Positions = tuple[int, ...]


def stuck(runs: Sequence[Run]) -> int:
    """How many of the trains cannot be brought to their last halt."""
    start = _after_free_runs(runs, (0,) * len(runs))
    fewest, seen, stack = len(runs), {start}, [start]
    while stack and fewest and len(seen) < _MOST_POSITIONS:
        positions = stack.pop()
        taken = _taken(runs, positions)
        waiting = [train for train, run in enumerate(runs) if positions[train] < len(run) - 1]
        fewest = min(fewest, len(waiting))
        for train in waiting:
            here, there = runs[train][positions[train] : positions[train] + 2]
            if _is_free(there, here, taken):
                moved = _after_free_runs(runs, _moved(positions, train, positions[train] + 1))
                if moved not in seen:
                    seen.add(moved)
                    stack.append(moved)
    return fewest


def _after_free_runs(runs: Sequence[Run], positions: _Positions) -> _Positions:
    """Let out every train whose way to the edge is free: that can only help the others."""
    taken, progress = _taken(runs, positions), True
    while progress:
        progress = False
        for train, run in enumerate(runs):
            here, *ahead = run[positions[train] :]
            if ahead and not run[-1].standing and all(_is_free(h, here, taken) for h in ahead):
                taken -= Counter(here.standing)
                positions, progress = _moved(positions, train, len(run) - 1), True
    return positions


def _taken(runs: Sequence[Run], positions: _Positions) -> Counter[str]:
    return Counter(s for run, at in zip(runs, positions, strict=True) for s in run[at].standing)


def _is_free(there: Halt, here: Halt, taken: Counter[str]) -> bool:
    return all(taken[s] <= (s in here.standing) for s in there.approach & taken.keys())


def _moved(positions: _Positions, train: int, to: int) -> _Positions:
    return (*positions[:train], to, *positions[train + 1 :])
