import re
from pathlib import Path

import pytest

from regelpost import api

PAGE = (Path(__file__).parents[1] / "docs" / "library.md").read_text("utf-8")


def test_the_manual_lists_every_public_name():
    assert [name for name in api.__all__ if f"`{name}" not in PAGE] == []


def test_the_example_runs_the_four_trains_out(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    lines = capsys.readouterr().out.splitlines()
    assert sorted(line.split()[1] for line in lines) == ["1", "2", "3", "4"]


def test_a_program_can_dispatch_by_hand_and_read_what_the_post_believes():
    simulation = api.Simulation("blauwkapel")
    arrival = next(event for event in simulation.run(60) if event.kind == "train-arrived")
    assert (arrival.zone, arrival.fields()["section"]) == (2, "033")
    train = simulation.view().trains["1"]
    assert (train.itinerary, train.next_route, train.delay) == ("803881", "803819", 2000)
    assert [event.kind for event in simulation.key("803819N")] == ["route-requested"]
    simulation.run(8)
    view = simulation.view()
    section, point = view.sections["035"], view.points["17"]
    assert (section.occupied, section.reservation, section.known, section.stale) == (
        False,
        "set",
        True,
        False,
    )
    assert (point.position, point.locked, view.signals["803"].proceed) == ("normal", True, True)


def test_an_unknown_area_is_named():
    with pytest.raises(api.InputError, match="blauwkapel"):
        api.Simulation("blauwkapl")
