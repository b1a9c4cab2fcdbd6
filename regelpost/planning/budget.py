"""How much searching a caller allows, and the meter that counts it off."""

import os
import time
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Seconds:
    """Time on the wall clock, on the available cores. The answer may differ from run to run."""

    amount: float


@dataclass(frozen=True, slots=True)
class Work:
    """Counted work on one core, with the same answer on every run. One unit is about a second."""

    amount: float


Budget = Seconds | Work


class SpentError(Exception):
    """The budget ran out in the middle of a job."""


class Meter:
    """Searches report their work, in units of `Work`. On the wall clock, only time counts."""

    def __init__(self, budget: Budget) -> None:
        self._total = budget.amount
        self.timed = isinstance(budget, Seconds)
        self.cores = _cores() if self.timed else 1
        self._began = time.monotonic()
        self._work = 0.0

    def spend(self, work: float) -> None:
        self._work += work

    def insist(self) -> None:
        if self.left <= 0:
            raise SpentError

    def close(self) -> None:
        self._total = 0

    @property
    def used(self) -> float:
        return time.monotonic() - self._began if self.timed else self._work

    @property
    def left(self) -> float:
        return self._total - self.used


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
