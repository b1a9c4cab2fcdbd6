"""A scope as a CP-SAT model. This is the only module that imports OR-Tools.

A train's operations are sorted into stages, by the longest chain of operations that leads up to
each. A run meets each stage at most once, so alternatives share one variable for their start, and
a delay carries along the train before its way is chosen. Two operations that need one resource get
a Boolean for their order, unless their time windows have settled it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ortools.sat.python import cp_model

from regelpost.planning.budget import Meter, SpentError
from regelpost.planning.improving.rivals import Key, handovers, rivals
from regelpost.planning.improving.scope import Answer, Scope, Windows
from regelpost.planning.network import NEVER, Network, Step
from regelpost.planning.schedule import Move

_Literal = cp_model.LiteralT
_When = tuple[_Literal, ...]
"""Literals that must all be true: none, for what always holds."""

_WORK_PER_CALL = 1e-3
_WORK_PER_OPERATION = 1.5e-5
_WORK_PER_CONSTRAINT = 2e-5
_WORK_PER_SOLVER_UNIT = 3.0
_NO_ANSWER = Answer(None, 0, final=False)


class Solver:
    """Answers scopes of one network, for any number of threads."""

    def __init__(self, network: Network, meter: Meter) -> None:
        self._network = network
        self._meter = meter
        self._running = set[cp_model.CpSolver]()

    def ask(self, scope: Scope, share: float) -> Answer:
        meter = self._meter
        nothing = Answer(None, NEVER if scope.ceiling is None else scope.ceiling + 1, final=True)
        meter.spend(_WORK_PER_CALL + _WORK_PER_OPERATION * sum(map(len, scope.windows.values())))
        if not all(scope.windows.values()):
            return nothing
        solver = _new_solver()
        self._running.add(solver)
        try:
            model = _Model(self._network, scope, meter)
            meter.spend(_WORK_PER_CONSTRAINT * len(model.model.proto.constraints))
            meter.insist()
            share = max(0, min(share, meter.left))
            if meter.timed:
                solver.parameters.max_time_in_seconds = share
            else:
                solver.parameters.max_deterministic_time = share / _WORK_PER_SOLVER_UNIT
            status = solver.solve(model.model)
        except SpentError:
            return _NO_ANSWER
        finally:
            self._running.discard(solver)
        meter.spend(solver.response_proto.deterministic_time * _WORK_PER_SOLVER_UNIT)
        if status == cp_model.INFEASIBLE:
            return nothing
        if status == cp_model.MODEL_INVALID:
            raise AssertionError(f"the solver refused its model: {model.model.validate()}")
        moves = None if status == cp_model.UNKNOWN else model.moves(solver)
        bound = min(round(solver.best_objective_bound), nothing.bound)
        return Answer(moves, bound, final=status == cp_model.OPTIMAL)

    def stop(self) -> None:
        self._meter.close()
        for solver in self._running.copy():
            solver.stop_search()


def _new_solver() -> cp_model.CpSolver:
    """Plain clause learning. On these many short jobs, all that goes beyond it is a loss."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = 1
    parameters.catch_sigint_signal = False
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = 0
    parameters.linearization_level = 0
    parameters.symmetry_level = 0
    parameters.new_linear_propagation = False
    if hasattr(parameters, "transitive_precedences_work_limit"):  # Since OR-Tools 9.15.
        parameters.transitive_precedences_work_limit = 0
    parameters.use_sat_inprocessing = False
    return solver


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


class _Model:
    def __init__(self, network: Network, scope: Scope, meter: Meter) -> None:
        self.model = cp_model.CpModel()
        self._network = network
        self._tasks: dict[Key, _Task] = {}
        self._turns: dict[tuple[int, int, int, int], cp_model.IntVar] = {}
        for train, windows in scope.windows.items():
            meter.insist()
            self._add_train(train, windows)
        for (one, other), gap in handovers(network, scope.kept).items():
            self._precede(self._tasks[one].end, self._tasks[other].start, gap)
        for (one, other), gaps in rivals(network, scope, meter).items():
            meter.insist()
            self._separate(self._tasks[one], self._tasks[other], *gaps)
        for order in network.orders:
            self._add_order(*order)
        self._add_objective(scope)

    def moves(self, solver: cp_model.CpSolver) -> list[Move]:
        return sorted(
            (solver.value(task.start.value), task.train, task.index)
            for task in self._tasks.values()
            if all(map(solver.boolean_value, task.when))
        )

    def _add_train(self, train: int, windows: Windows) -> None:
        steps = self._network.trains[train]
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
        times.append(_at(NEVER))
        for stage in range(len(members) - 1):
            self._precede(times[stage], times[stage + 1], min(members[stage].values()))
        for index, (earliest, latest) in windows.items():
            stage, step = stages[index], steps[index]
            when = () if len(members[stage]) == 1 else (self.model.new_bool_var(""),)
            start, end = times[stage], times[stage + 1]
            self._tasks[train, index] = _Task(
                train, index, stage, step, when, start, end, earliest, latest
            )
            if when:
                self._precede(_at(earliest), start, 0, when)
                self._precede(start, _at(latest), 0, when)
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
                    link = (self.model.new_bool_var(""),)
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
            self.model.add_exactly_one(literals + [_negated(literal) for literal in when])

    def _time(self, low: int, high: int) -> _Time:
        return _Time(low if low == high else self.model.new_int_var(low, high, ""), low, high)

    def _precede(self, earlier: _Time, later: _Time, gap: int, when: _When = ()) -> None:
        if earlier.high + gap <= later.low:
            return
        if earlier.low + gap > later.high:
            self.model.add_bool_or([_negated(literal) for literal in when])
            return
        constraint = self.model.add_linear_constraint(
            later.value - earlier.value, gap, cp_model.INT_MAX
        )
        if when:
            constraint.only_enforce_if(when)

    def _separate(self, one: _Task, other: _Task, after_one: int, after_other: int) -> None:
        both = one.when + other.when
        if other.earliest + other.step.duration + after_other > one.latest:
            self._precede(one.end, other.start, after_one, both)
        elif one.earliest + one.step.duration + after_one > other.latest:
            self._precede(other.end, one.start, after_other, both)
        else:
            key = one.train, one.stage, other.train, other.stage
            if key not in self._turns:
                self._turns[key] = self.model.new_bool_var("")
            turn = self._turns[key]
            self._precede(one.end, other.start, after_one, (*both, turn))
            self._precede(other.end, one.start, after_other, (*both, ~turn))

    def _add_order(self, first: int, second: int, resource: int) -> None:
        users = [task for task in self._tasks.values() if resource in dict(task.step.uses)]
        leaders = [(task, self.model.new_bool_var("")) for task in users if task.train == first]
        for task, leads in leaders:
            self.model.add_bool_and(task.when).only_enforce_if(leads)
            self.model.add_bool_or([lead for _, lead in leaders]).only_enforce_if(task.when)
            for follower in users:
                if follower.train == second:
                    self._precede(task.start, follower.start, 1, (leads, *follower.when))

    def _add_objective(self, scope: Scope) -> None:
        costs = defaultdict[int, list[cp_model.LinearExprT]](list)
        for task in self._tasks.values():
            costs[task.train] += self._costs(task)
        parts: list[cp_model.LinearExprT] = []
        for trains, floor in scope.floors:
            if len(trains) > 1 and scope.ceiling is not None:
                group = self.model.new_int_var(floor, scope.ceiling, "")
                self.model.add(group >= sum(cost for t in trains for cost in costs.pop(t)))
                parts.append(group)
        total = cp_model.LinearExpr.sum(parts + [cost for its in costs.values() for cost in its])
        if scope.ceiling is not None:
            self.model.add(total <= scope.ceiling)
        self.model.minimize(total)

    def _costs(self, task: _Task) -> Iterator[cp_model.LinearExprT]:
        unit = self._network.unit
        for threshold, coeff, increment in task.step.charges:
            if coeff and task.latest >= threshold:
                least = 0 if task.when else max(0, task.earliest - threshold) // unit
                late = self.model.new_int_var(least, (task.latest - threshold) // unit, "")
                covered = self.model.add(unit * (late + 1) > task.start.value - threshold)
                covered.only_enforce_if(task.when)
                yield coeff * late
            if increment and task.latest >= threshold:
                due = self.model.new_bool_var("")
                self._precede(task.start, _at(threshold), 1, (~due, *task.when))
                yield increment * due


def _at(tick: int) -> _Time:
    return _Time(tick, tick, tick)


def _negated(literal: _Literal) -> _Literal:
    return not literal if isinstance(literal, int) else ~literal
