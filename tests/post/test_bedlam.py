import pytest

from regelpost.post.view import Mode
from tests.post.bedlam import Bedlam


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mode", Mode)
@pytest.mark.parametrize("area", ["blauwkapel", "veenhoek", "modelbaan"])
def test_whatever_happens_the_books_agree_and_nothing_is_left_over_afterwards(area, mode, seed):
    state = Bedlam(area, mode, seed).goes_on(150).calms_down().post.state
    assert (state.trains, state.holds, state.orders, state.alarms) == ({}, {}, {}, {})


def test_on_an_oval_a_train_is_not_mistaken_for_itself():
    Bedlam("modelbaan", "advise", 120).goes_on(150)
