import pytest

from regelpost.planning.check import check
from regelpost.planning.construct import construct
from tests.planning.railway import problem, single_line, train, users


def test_trains_are_served_in_the_order_in_which_they_come():
    junction = problem(train("a", at=7), train("a", at=3), train("a", at=5))
    assert users(junction, construct(junction), "a") == [1, 2, 0]


def test_a_train_takes_the_loop_if_the_main_line_is_taken():
    station = problem(train("main:500", inside=True), train("in", "main|loop:20", "out"))
    assert construct(station).starts(1) == {0: 0, 1: 0, 3: 10, 4: 30, 5: 40}


def test_a_train_waits_outside_for_one_that_is_on_the_single_line_already():
    line = problem(train("a", "b", "c"), train("c", "b", "a", inside=True))
    assert users(line, construct(line), "a") == [1, 0]


def test_a_slow_train_is_let_into_the_loop_before_a_fast_one_goes_on():
    line = problem(
        train("west", "main|loop", "east", inside=True, run=1),
        train("far", "east", "main|loop", "west", inside=True, run=100),
        train("beyond", "far", "east", "main|loop", "west", inside=True, run=100),
    )
    assert check(line, construct(line)) == []


def test_trains_under_way_all_along_a_single_line_find_their_crossings():
    stages = ["s0"]
    for n in range(1, 7):
        stages += [f"main{n}|loop{n}", f"s{n}"]
    eastbound = [train(*stages[n:], inside=True, run=3 + n) for n in (0, 2, 6)]
    westbound = [train(*stages[n::-1], inside=True, run=40 - n) for n in (4, 10, 12)]
    line = problem(*eastbound, *westbound)
    assert check(line, construct(line)) == []


def test_trains_that_face_each_other_without_a_loop_get_no_plan():
    assert construct(problem(train(*"abc", inside=True), train(*"cba", inside=True))) is None


def test_an_order_is_kept():
    junction = problem(train("a", at=0), train("a", at=5)).with_order(1, 0, "a")
    assert users(junction, construct(junction), "a") == [1, 0]


@pytest.mark.parametrize("seed", range(5))
def test_a_busy_single_line_never_deadlocks(seed):
    line = single_line(30, seed=seed)
    assert check(line, construct(line)) == []
