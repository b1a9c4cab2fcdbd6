import pytest
from hypothesis import given
from hypothesis import strategies as st

from regelpost.quicktrol.codec import decode_command
from tests.quicktrol.wire import Wire, sampled_command, seeded

IDLE, SECOND_HALF, OTHER = "++++-+++++++++-", "+0-+-++--++-+--", "++-+-+--++++---"
IDLE_EDGES = [(0, "+"), (420, "-"), (510, "+"), (1320, "-")]


def edges(wire, since=2000):
    return [(time - since, level) for time, level in wire.timed("+-0")]


def test_a_command_starts_at_once_and_writes_only_its_changes():
    wire = Wire.settled()
    wire.send(IDLE)
    assert edges(wire) == [(0, "+")]
    wire.wait(5000)
    assert edges(wire) == IDLE_EDGES


def test_the_stop_step_is_written_even_if_it_repeats_the_level():
    wire = Wire.settled()
    wire.send(OTHER)
    wire.wait(5000)
    assert edges(wire)[-2:] == [(1140, "-"), (1320, "-")]


def test_the_next_command_waits_for_the_rest():
    wire = Wire.settled()
    wire.send(IDLE)
    wire.wait(1450)
    wire.send(IDLE)
    wire.wait(5000)
    assert edges(wire) == IDLE_EDGES + [(1500 + time, level) for time, level in IDLE_EDGES]


def test_nothing_comes_between_a_coupled_pair():
    wire = Wire.settled()
    wire.send(IDLE, SECOND_HALF)
    wire.wait(100)
    wire.send(OTHER)
    wire.wait(6000)
    read = [sampled_command(edges(wire), start) for start in (0, 1500, 3000)]
    assert read == [IDLE, SECOND_HALF, OTHER]


def test_an_interrogation_holds_zero_for_two_seconds_and_then_rests():
    wire = Wire.settled()
    wire.note(wire.line.interrogate(wire.now))
    wire.send(IDLE)
    wire.wait(2100)
    assert edges(wire) == [(0, "0"), (2000, "-"), (2090, "+")]


def test_lateness_does_not_add_up():
    wire = Wire.settled()
    wire.send(IDLE)
    wire.wait(419)
    wire.stall(1 + 22)
    wire.wait(5000)
    assert edges(wire) == [(0, "+"), (442, "-"), (510, "+"), (1320, "-")]


@seeded
@given(st.sampled_from([240, 330, 420, 510, 600, 780, 1140]), st.integers(23, 1500))
def test_a_command_with_a_late_edge_is_voided_and_sent_again(edge, lateness):
    wire = Wire.settled()
    wire.send(OTHER)
    wire.wait(edge - 1)
    wire.stall(1 + lateness)
    wire.wait(6000)
    # A stall that outlasts the code steps cannot be made good, other than by the repeat.
    if edge + lateness < 1320:
        assert decode_command([sampled_command(edges(wire), 0)], {"+", "-"}) is None
    again = next(time for time, level in edges(wire) if level == "+" and time > edge + lateness)
    assert again >= 1500
    assert sampled_command(edges(wire), again) == OTHER


@pytest.mark.parametrize(("lateness", "levels"), [(22, "+-+-"), (23, "+0-+-+-")])
def test_an_edge_is_judged_by_when_it_reached_the_port(lateness, levels):
    wire = Wire.settled()
    wire.send(IDLE)
    wire.line.went_out(wire.now + lateness)
    wire.wait(1400)
    wire.line.went_out(wire.now - 80)
    # What is written later, such as a poll, is no edge.
    wire.line.went_out(wire.now + 500)
    wire.wait(5000)
    assert wire.bytes("+-0") == levels


def test_a_command_is_sent_again_only_once():
    wire = Wire.settled()
    wire.send(IDLE)
    for start in (2000, 3500):
        wire.until(start + 419)
        wire.stall(100)
    wire.wait(10_000)
    assert wire.bytes("+-0") == "+0-+0-"


def test_closing_finishes_the_pair_that_has_begun_and_drops_what_waits():
    wire = Wire.settled()
    wire.send(IDLE, SECOND_HALF)
    wire.send(OTHER)
    wire.wait(200)
    wire.note(wire.line.close(wire.now))
    wire.until(4800)
    assert not wire.line.at_rest
    wire.until(5000)
    assert wire.line.at_rest
    wire.wait(5000)
    read = [sampled_command(edges(wire), start) for start in (0, 1500, 3000)]
    assert read == [IDLE, SECOND_HALF, "-" * 15]


def test_closing_cuts_an_interrogation_short():
    wire = Wire.settled()
    wire.note(wire.line.interrogate(wire.now))
    wire.wait(300)
    wire.note(wire.line.close(wire.now))
    wire.wait(0)
    assert edges(wire) == [(0, "0"), (300, "-")]
    assert wire.line.at_rest
