from regelpost.regulation.deadlock import Halt, stuck


def run(*sections, leaves=True):
    """A train that stands in the first section and can wait in each of the others."""
    halts = [Halt(frozenset({section}), frozenset({section})) for section in sections]
    return [*halts, Halt(frozenset(), frozenset())] if leaves else halts


def test_trains_that_follow_each_other_all_get_out():
    assert stuck([run("a", "b", "c"), run("b", "c")]) == 0


def test_trains_that_face_each_other_on_single_track_do_not():
    assert stuck([run("west", "single", "east"), run("east", "single", "west")]) == 2


def test_they_do_if_they_can_cross_in_a_loop():
    assert stuck([run("west", "loop 1", "east"), run("east", "loop 2", "west")]) == 0


def test_a_loop_does_not_help_once_two_trains_from_each_side_have_closed_in():
    east = ["w2", "w1", "loop 1", "e1", "e2"]
    west = ["e2", "e1", "loop 2", "w1", "w2"]
    assert stuck([run(*east[1:]), run(*east), run(*west[1:]), run(*west)]) == 3


def test_a_train_that_ends_inside_must_let_the_other_pass_first():
    assert stuck([run("a", "platform", leaves=False), run("b", "platform", "c")]) == 0
    assert stuck([run("platform", leaves=False), run("b", "platform", "c")]) == 1
