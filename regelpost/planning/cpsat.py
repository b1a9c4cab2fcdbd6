"""A scope as a CP-SAT model. This is the only module that imports OR-Tools.

A train's operations are sorted into stages, by the longest chain of operations that leads up to
each. A run meets each stage at most once, so alternatives share one variable for their start, and
a delay carries along the train before its way is chosen. Two operations that need one resource get
a Boolean for their order, unless their time windows have settled it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from ortools.sat.python import cp_model

from regelpost.planning.budget import Meter
from regelpost.planning.network import NEVER, Network, Step
from regelpost.planning.schedule import Move, Schedule
from regelpost.planning.scope import Scope, Windows

_Literal = cp_model.LiteralT
_When = tuple[_Literal, ...]
"""Literals that must all be true: none, for what always holds."""

_WORK_PER_CONSTRAINT = 3e-5
_WORK_PER_SOLVER_UNIT = 4.0
PARAMS: dict = {}


@dataclass(frozen=True, slots=True)
class Answer:
    """Nothing in the scope costs less than `bound`, which is NEVER if it holds no plan at all."""

    moves: list[Move] | None
    bound: int


@dataclass(slots=True)
class _Time:
    value: cp_model.IntVar | int
    low: int
    high: int


@dataclass(slots=True)
class _Task:
    """An operation that a train may use."""

    train: int
    index: int
    stage: int
    step: Step
    when: _When
    start: _Time
    end: _Time
    earliest: int
    latest: int
    last_end: int


class Model:
    """Asks for the cheapest plan in the scope that costs no more than the ceiling."""

    def __init__(self, network: Network, scope: Scope, ceiling: int | None) -> None:
        self._network = network
        self._model = cp_model.CpModel()
        self._solver = cp_model.CpSolver()
        self._ceiling = ceiling
        self._tasks: dict[tuple[int, int], _Task] = {}
        self._turns: dict[tuple[int, int, int, int], cp_model.IntVar] = {}
        for train, windows in scope.windows.items():
            self._add_train(train, windows)
        self._keep_order(scope.kept)
        for (one, other), (after_one, after_other) in self._rivals(scope.kept).items():
            self._separate(self._tasks[one], self._tasks[other], after_one, after_other)
        for order in network.orders:
            self._add_order(*order)
        self._add_objective()

    def solve(self, meter: Meter, share: float) -> Answer:
        solver = self._solver
        meter.spend(_WORK_PER_CONSTRAINT * len(self._model.proto.constraints))
        share = min(share, meter.left)
        if share <= 0:
            return Answer(None, 0)
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        solver.parameters.catch_sigint_signal = False
        for k, v in PARAMS.items():
            setattr(solver.parameters, k, v)
        if meter.timed:
            solver.parameters.max_time_in_seconds = share
        else:
            solver.parameters.max_deterministic_time = share / _WORK_PER_SOLVER_UNIT
        status = solver.solve(self._model)
        meter.spend(solver.deterministic_time * _WORK_PER_SOLVER_UNIT)
        if status == cp_model.INFEASIBLE:
            return Answer(None, NEVER if self._ceiling is None else self._ceiling + 1)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Answer(None, 0)
        moves = [
            (solver.value(task.start.value), task.train, task.index)
            for task in self._tasks.values()
            if all(map(solver.boolean_value, task.when))
        ]
        return Answer(sorted(moves), round(solver.best_objective_bound))

    def _add_train(self, train: int, windows: Windows) -> None:
        steps = self._network.trains[train]
        if not windows:
            self._model.add_bool_or([])
            return
        onward = {i: [s for s in steps[i].successors if s in windows] for i in windows}
        stages = dict.fromkeys(windows, 0)
        for index, successors in onward.items():
            for successor in successors:
                stages[successor] = max(stages[successor], stages[index] + 1)
        # A run that skips a stage gives it the time of the next operation that it does start.
        members = defaultdict[int, dict[int, int]](dict)
        for index, successors in onward.items():
            members[stages[index]][index] = steps[index].duration
            for successor in successors:
                for stage in range(stages[index] + 1, stages[successor]):
                    members[stage][successor] = 0
        times = [
            self._time(min(windows[i][0] for i in m), max(windows[i][1] for i in m))
            for _, m in sorted(members.items())
        ]
        times.append(_Time(NEVER, NEVER, NEVER))
        for stage in range(len(members) - 1):
            self._precede(times[stage], times[stage + 1], min(members[stage].values()))
        for index, (earliest, latest) in windows.items():
            stage, step = stages[index], steps[index]
            when = () if len(members[stage]) == 1 else (self._model.new_bool_var(""),)
            start, end = times[stage], times[stage + 1]
            last_end = max((windows[s][1] for s in onward[index]), default=NEVER)
            self._tasks[train, index] = _Task(
                train, index, stage, step, when, start, end, earliest, latest, last_end
            )
            if when:
                self._precede(_Time(earliest, earliest, earliest), start, 0, when)
                self._precede(start, _Time(latest, latest, latest), 0, when)
                if step.duration > min(members[stage].values()):
                    self._precede(start, end, step.duration, when)
        self._add_ways(train, onward)

    def _add_ways(self, train: int, onward: dict[int, list[int]]) -> None:
        """The chosen operations form one chain of successors."""
        inward = defaultdict[int, list[int]](list)
        for index, successors in onward.items():
            for successor in successors:
                inward[successor].append(index)
        links: dict[tuple[int, int], _When] = {}
        for index, successors in onward.items():
            task = self._tasks[train, index]
            for successor in successors:
                following = self._tasks[train, successor]
                if len(successors) == 1:
                    link = task.when
                elif len(inward[successor]) == 1:
                    link = following.when
                else:
                    link = (self._model.new_bool_var(""),)
                links[index, successor] = link
                if following.start is not task.end:
                    self._precede(following.start, task.end, 0, link)
        for index in onward:
            when = self._tasks[train, index].when
            self._one_of([links[index, successor] for successor in onward[index]], when)
            self._one_of([links[earlier, index] for earlier in inward[index]], when)

    def _one_of(self, links: Sequence[_When], when: _When) -> None:
        if links and not (len(links) == 1 and links[0] is when):
            literals = [link[0] if link else True for link in links]
            self._model.add_exactly_one(literals + [_negated(literal) for literal in when])

    def _time(self, low: int, high: int) -> _Time:
        return _Time(low if low == high else self._model.new_int_var(low, high, ""), low, high)

    def _precede(self, earlier: _Time, later: _Time, gap: int, when: _When = ()) -> None:
        if earlier.high + gap <= later.low:
            return
        if earlier.low + gap > later.high:
            self._model.add_bool_or([_negated(literal) for literal in when])
            return
        constraint = self._model.add_linear_constraint(
            later.value - earlier.value, gap, cp_model.INT_MAX
        )
        if when:
            constraint.only_enforce_if(when)

    def _keep_order(self, kept: Sequence[Move]) -> None:
        latest_stay: dict[int, list[tuple[_Task, int]]] = {}
        gaps: dict[tuple[int, int, int, int], int] = {}
        for _, train, index in kept:
            task = self._tasks[train, index]
            for resource, release in task.step.uses:
                stay = latest_stay.setdefault(resource, [])
                if stay and stay[0][0].train != train:
                    for earlier, gap in stay:
                        key = earlier.train, earlier.index, train, index
                        gaps[key] = max(gap, gaps.get(key, 0))
                    stay.clear()
                stay.append((task, release))
        for (first, left, second, entered), gap in gaps.items():
            self._precede(self._tasks[first, left].end, self._tasks[second, entered].start, gap)

    def _rivals(
        self, kept: Sequence[Move]
    ) -> dict[tuple[tuple[int, int], tuple[int, int]], tuple[int, int]]:
        """The pairs of operations that could clash, with the time that each leaves after it."""
        settled = {move[1:] for move in kept}
        claims = defaultdict[int, list[tuple[int, int, int, tuple[int, int]]]](list)
        for key, task in self._tasks.items():
            for resource, release in task.step.uses:
                claims[resource].append((task.earliest, task.last_end + release, release, key))
        rivals: dict[tuple[tuple[int, int], tuple[int, int]], tuple[int, int]] = {}
        for its_claims in claims.values():
            its_claims.sort()
            for n, (_, until, release, key) in enumerate(its_claims, 1):
                for since, _, other_release, other in its_claims[n:]:
                    if since >= until:
                        break
                    if key[0] != other[0] and not (key in settled and other in settled):
                        pair, gaps = (key, other), (release, other_release)
                        if other < key:
                            pair, gaps = (other, key), (other_release, release)
                        known = rivals.get(pair, gaps)
                        rivals[pair] = max(known[0], gaps[0]), max(known[1], gaps[1])
        return rivals

    def _separate(self, one: _Task, other: _Task, after_one: int, after_other: int) -> None:
        both = one.when + other.when
        if other.earliest + other.step.duration + after_other > one.latest:
            self._precede(one.end, other.start, after_one, both)
        elif one.earliest + one.step.duration + after_one > other.latest:
            self._precede(other.end, one.start, after_other, both)
        else:
            key = one.train, one.stage, other.train, other.stage
            if key not in self._turns:
                self._turns[key] = self._model.new_bool_var("")
            turn = self._turns[key]
            self._precede(one.end, other.start, after_one, (*both, turn))
            self._precede(other.end, one.start, after_other, (*both, ~turn))

    def _add_order(self, first: int, second: int, resource: int) -> None:
        users = [task for task in self._tasks.values() if resource in dict(task.step.uses)]
        leaders = [(task, self._model.new_bool_var("")) for task in users if task.train == first]
        for task, leads in leaders:
            self._model.add_bool_and(task.when).only_enforce_if(leads)
            self._model.add_bool_or([lead for _, lead in leaders]).only_enforce_if(task.when)
            for follower in users:
                if follower.train == second:
                    self._precede(task.start, follower.start, 1, (leads, *follower.when))

    def _add_objective(self) -> None:
        unit, model = self._network.unit, self._model
        parts: list[cp_model.LinearExprT] = []
        for task in self._tasks.values():
            for threshold, coeff, increment in task.step.charges:
                if task.latest < threshold:
                    continue
                if coeff:
                    least = 0 if task.when else max(0, task.earliest - threshold) // unit
                    late = model.new_int_var(least, (task.latest - threshold) // unit, "")
                    model.add(task.start.value < threshold + unit * (late + 1)).only_enforce_if(
                        task.when
                    )
                    parts.append(coeff * late)
                if increment:
                    due = model.new_bool_var("")
                    just_before = _Time(threshold - 1, threshold - 1, threshold - 1)
                    self._precede(task.start, just_before, 0, (~due, *task.when))
                    parts.append(increment * due)
        total = cp_model.LinearExpr.sum(parts)
        if self._ceiling is not None:
            model.add(total <= self._ceiling)
        model.minimize(total)


def _negated(literal: _Literal) -> _Literal:
    return not literal if isinstance(literal, int) else ~literal
