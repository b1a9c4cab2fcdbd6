from random import Random

import pytest

from regelpost.planning.budget import Meter, Work
from regelpost.planning.check import check, cost
from regelpost.planning.construct import first_schedule, runs_alone
from regelpost.planning.improving.cpsat import Solver
from regelpost.planning.improving.neighbourhoods import Neighbourhood, some_time, some_trains
from regelpost.planning.improving.reinsertion import anneal
from regelpost.planning.improving.standing import Standing
from regelpost.planning.network import Network
from tests.planning.railway import odd_problem, single_line


def with_the_solver(cut):
    def improve(standing, meter):
        neighbourhood = Neighbourhood(standing, Solver(standing.network, meter).ask, cut, size=2)
        for seed in range(3):
            neighbourhood.improve(Random(seed))

    return improve


def by_reinsertion(standing, meter):
    anneal(standing, meter, Random(0), rounds=15)


def gain(problem, method):
    network, meter = Network(problem), Meter(Work(20))
    if (alone := runs_alone(network)) is None or not (
        first := first_schedule(network, alone, meter)
    ):
        return 0
    standing = Standing(network, alone)
    standing.offer(first)
    method(standing, meter)
    assert check(problem, standing.best.plan()) == []
    assert cost(problem, standing.best.plan()) == standing.best.cost
    return first.cost - standing.best.cost


@pytest.mark.parametrize(
    "method", [with_the_solver(some_trains), with_the_solver(some_time), by_reinsertion]
)
def test_each_method_by_itself_improves_plans_and_keeps_every_rule(method):
    assert gain(single_line(8), method) > 0
    assert sum(gain(odd_problem(seed), method) for seed in range(150)) > 0
