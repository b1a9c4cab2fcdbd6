import pytest

from regelpost.post.view import Mode
from tests.post.fuzzing import Fuzzing


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mode", Mode)
@pytest.mark.parametrize("area", ["blauwkapel", "veenhoek", "modelbaan"])
def test_whatever_happens_the_subsystems_agree_and_nothing_is_left_over_afterwards(
    area, mode, seed
):
    story = Fuzzing(area, mode, seed).goes_on(150).calms_down()
    routes = story.post.states().routes
    assert (story.trains(), routes.reservations, routes.moves, story.open_alarms()) == (
        {},
        {},
        {},
        [],
    )


@pytest.mark.parametrize(("mode", "seed"), [("advise", 120), ("auto", 5), ("auto", 32)])
def test_on_an_oval_a_train_is_not_mistaken_for_itself(mode, seed):
    Fuzzing("modelbaan", mode, seed).goes_on(150)
