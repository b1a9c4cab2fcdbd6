"""The best plan that a budget allows, and how far from the best possible it may be."""

from regelpost.planning.budget import Budget, Meter
from regelpost.planning.construct import checked_plan, first_schedule, runs_alone
from regelpost.planning.model import Outcome, Plan, Problem, Status
from regelpost.planning.network import NEVER, Network
from regelpost.planning.schedule import close_up, run_cost
from regelpost.planning.scope import whole


def solve(problem: Problem, budget: Budget, *, hint: Plan | None = None) -> Outcome:
    meter = Meter(budget)
    network = Network(problem)
    alone = runs_alone(network)
    if alone is None:
        return Outcome(Status.INFEASIBLE, None, None, 0)
    least = [run_cost(network, run) for run in alone]
    bound = sum(least)
    best = first_schedule(network, alone, meter)
    if best is None or best.cost > bound:
        from regelpost.planning.cpsat import Model

        ceiling = best.cost - 1 if best else None
        spare = {t: None if ceiling is None else ceiling - bound + c for t, c in enumerate(least)}
        answer = Model(network, whole(network, spare), ceiling).solve(meter, meter.left)
        if answer.bound == NEVER:
            return Outcome(Status.INFEASIBLE, None, None, 0)
        bound = max(bound, answer.bound)
        best = close_up(network, answer.moves) if answer.moves else best
    if best is None:
        return Outcome(Status.UNKNOWN, None, None, bound)
    status = Status.OPTIMAL if best.cost == bound else Status.FEASIBLE
    return Outcome(status, checked_plan(problem, best), best.cost, bound)
