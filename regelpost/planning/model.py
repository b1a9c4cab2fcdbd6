"""A dispatching problem in the terms of DISPLIB, and a plan that answers it.

Trains and operations are known by their index. Times are whole numbers from 0, in any one unit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum


@dataclass(frozen=True, slots=True)
class Use:
    """A resource stays closed to other trains for `release_time` after the operation ends."""

    resource: str
    release_time: int = 0


@dataclass(frozen=True, slots=True)
class Operation:
    """A train holds the resources from its start until it starts one of the successors."""

    min_duration: int
    successors: tuple[int, ...]
    resources: tuple[Use, ...] = ()
    start_lb: int = 0
    start_ub: int | None = None


Train = tuple[Operation, ...]


@dataclass(frozen=True, slots=True)
class Term:
    """What it costs if a train starts an operation at or after the threshold."""

    train: int
    operation: int
    threshold: int = 0
    coeff: int = 0
    increment: int = 0

    def cost(self, time: int) -> int:
        late = time - self.threshold
        return self.coeff * late + self.increment if late >= 0 else 0


@dataclass(frozen=True, slots=True)
class Order:
    """If both trains take the resource, `first` has it before `second` ever does."""

    first: int
    second: int
    resource: str


class MalformedError(ValueError):
    """A problem that makes no sense. Each fault is a place and a cause."""

    def __init__(self, faults: Sequence[tuple[str, str]]) -> None:
        super().__init__(faults)
        self.faults = tuple(faults)

    def __str__(self) -> str:
        return "\n".join(f"{place}: {cause}" if place else cause for place, cause in self.faults)


@dataclass(frozen=True, slots=True)
class Problem:
    """Each train runs from its first operation to its last, by successors of a higher index."""

    trains: tuple[Train, ...]
    objective: tuple[Term, ...] = ()
    orders: tuple[Order, ...] = ()

    def __post_init__(self) -> None:
        if faults := list(_faults(self)):
            raise MalformedError(faults)

    def with_order(self, first: int, second: int, resource: str) -> "Problem":
        """The same problem, with train `first` before train `second` on the resource."""
        return replace(self, orders=(*self.orders, Order(first, second, resource)))


@dataclass(frozen=True, slots=True)
class Event:
    """A train starts an operation, and so ends the one before."""

    time: int
    train: int
    operation: int


@dataclass(frozen=True, slots=True)
class Plan:
    """Events in the order in which they happen, which also counts among those of one instant."""

    events: tuple[Event, ...]

    def starts(self, train: int) -> dict[int, int]:
        """When the train starts each operation on its way, in running order."""
        return {event.operation: event.time for event in self.events if event.train == train}


class Status(StrEnum):
    OPTIMAL = "proven best"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True)
class Outcome:
    """No plan costs less than `bound`. Without a plan there is no cost."""

    status: Status
    plan: Plan | None
    cost: int | None
    bound: int


def _faults(problem: Problem) -> Iterator[tuple[str, str]]:
    for number, train in enumerate(problem.trains):
        if not train:
            yield f"train {number}", "has no operations"
        reached = {0}.union(*(operation.successors for operation in train))
        for index, operation in enumerate(train):
            place = f"train {number}, operation {index}"
            yield from ((place, cause) for cause in _operation_faults(operation, index, len(train)))
            if index not in reached:
                yield place, "is no operation's successor, and only operation 0 may be the entry"
    for index, term in enumerate(problem.objective):
        place = f"objective term {index} (train {term.train}, operation {term.operation})"
        yield from ((place, cause) for cause in _term_faults(term, problem.trains))
    for order in problem.orders:
        if len({order.first, order.second}.intersection(range(len(problem.trains)))) < 2:
            yield f"order of trains {order.first} and {order.second}", "needs two known trains"


def _operation_faults(operation: Operation, index: int, count: int) -> Iterator[str]:
    if operation.min_duration < 0:
        yield f"min_duration {operation.min_duration} is negative"
    for use in operation.resources:
        if use.release_time < 0:
            yield f'release_time {use.release_time} of resource "{use.resource}" is negative'
    for successor in operation.successors:
        if not 0 <= successor < count:
            yield f"successor {successor} does not exist: the last operation is {count - 1}"
        elif successor <= index:
            yield f"successor {successor} does not come later in the train's list"
    if not operation.successors and index < count - 1:
        yield f"has no successors, and only the last operation, {count - 1}, may be the exit"


def _term_faults(term: Term, trains: Sequence[Train]) -> Iterator[str]:
    if not 0 <= term.train < len(trains):
        yield "there is no such train"
    elif not 0 <= term.operation < len(trains[term.train]):
        yield "the train has no such operation"
    for name, value in ("coeff", term.coeff), ("increment", term.increment):
        if value < 0:
            yield f"{name} {value} is negative"
