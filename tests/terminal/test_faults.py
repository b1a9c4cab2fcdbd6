"""A newcomer gets a train past a fault by typing what the hint says."""

import re

import pytest

from tests.terminal.seat import Seat


@pytest.mark.parametrize(
    ("kind", "target"), [("section-falsely-occupied", "036"), ("point-wire-breaks", "20")]
)
def test_the_hints_alone_lead_past_a_fault(tmp_path, kind, target):
    file = tmp_path / "fault.toml"
    file.write_text(f'format = 1\n[[faults]]\nkind = "{kind}"\ntarget = "{target}"\nseconds = 3000')
    seat, screens = Seat(size=(120, 40), scenario=str(file)), []
    for _ in range(150):
        seat.wait(10)
        if keys := re.search(r":(authorise|next) \d+|\w+N\b", seat.hint):
            screens.append(seat.screen)
            seat.send(keys[0])
    assert seat.sent.count(":authorise 1") == 1
    assert any("└ Train 1 cannot get signal 819" in screen for screen in screens)
    assert seat.picture.status.finished


def test_the_demo_worked_from_its_hints_ends_with_nothing_unread():
    seat = Seat()
    for _ in range(400):
        seat.wait(2)
        if keys := re.search(r":next \d+|\w+N\b", seat.hint):
            seat.send(keys[0])
    assert seat.picture.status.finished and " 0 unread" in seat.screen
