from itertools import accumulate, cycle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from regelpost.quicktrol.receiver import Received, Rejected
from tests.quicktrol.wire import Wire, level_at, seeded, signalling_edges, telegrams

WORD, OTHER = "+++-+++-+++++++", "+-+-+---++-+++-"
shifts = st.lists(st.integers(-20, 20), min_size=16, max_size=16)


def noise(gaps):
    return [*zip(accumulate(gaps), cycle("+-")), (sum(gaps) + 1, "-")]


def test_a_telegram_is_acknowledged_at_110_and_handled_at_1650():
    wire = Wire.settled()
    wire.play(signalling_edges(WORD))
    wire.until(2000 + 1649)
    assert wire.news() == []
    wire.wait(1)
    assert wire.news() == [Received(WORD)]
    assert wire.timed("Aa") == [(2110, "A"), (3650, "a")]


@seeded
@given(st.lists(st.tuples(telegrams, shifts), min_size=1, max_size=4))
def test_telegrams_back_to_back_decode_with_edges_up_to_20_ms_out(sent):
    wire = Wire.settled()
    for steps, shifted in sent:
        start = wire.now
        wire.play(signalling_edges(steps, shifted))
        wire.until(start + 1730)
    assert wire.news() == [Received(steps) for steps, _ in sent]


@pytest.mark.parametrize(("shift", "good"), [(-23, False), (-22, True), (22, True), (23, False)])
def test_only_the_middle_45_ms_of_a_step_count(shift, good):
    wire = Wire.settled()
    wire.play(signalling_edges(WORD, [0, 0, 0, shift] + [0] * 12))
    wire.wait(200)
    assert wire.news() == [Received(WORD) if good else Rejected()]


@seeded
@given(telegrams, st.integers(0, 14), st.integers(23, 66))
def test_a_spike_in_the_middle_of_any_step_rejects_the_whole_telegram(steps, step, offset):
    at, level = 210 + 90 * step + offset, steps[step]
    spike = [(at, "+" if level == "-" else "-"), (at + 1, level)]
    wire = Wire.settled()
    wire.play(sorted(signalling_edges(steps) + spike))
    wire.until(4000)
    assert wire.news() == [Rejected()]
    wire.offer(WORD)
    assert wire.news() == [Received(WORD)]


def test_a_contact_may_bounce_between_two_steps():
    wire = Wire.settled()
    wire.play(sorted([*signalling_edges(WORD), (484, "+"), (490, "-")]))
    wire.wait(200)
    assert wire.news() == [Received(WORD)]


def test_a_glitch_is_not_acknowledged_and_costs_nothing():
    wire = Wire.settled()
    wire.play([(0, "+"), (109, "-")])
    wire.wait(100)
    assert wire.bytes("Aa") == ""
    wire.play(signalling_edges(WORD))
    wire.wait(100)
    assert wire.news() == [Received(WORD)]


@seeded
@given(st.integers(1, 100), st.integers(1, 100), telegrams)
def test_a_dip_in_the_run_up_does_not_shift_the_steps(begins, lasts, steps):
    wire = Wire.settled()
    wire.play([(0, "+"), (begins, "-"), (begins + lasts, "+")])
    wire.until(2210)
    assert not wire.acknowledged
    wire.play([(0, "-")])
    wire.wait(170)
    wire.offer(steps)
    assert wire.news() == [Received(steps)]


def test_a_line_stuck_at_plus_is_rejected_once_and_heard_again_when_it_is_free():
    wire = Wire.settled()
    wire.play([(0, "+")])
    wire.wait(60_000)
    assert wire.news() == [Rejected()]
    assert not wire.acknowledged
    wire.play([(0, "-")])
    wire.wait(200)
    wire.offer(WORD)
    assert wire.news() == [Received(WORD)]


@seeded
@given(telegrams, shifts, st.integers(110, 1560), st.integers(80, 2500))
def test_a_start_in_mid_telegram_gives_nothing_of_that_telegram(steps, shifted, joined, retry):
    edges = signalling_edges(steps, shifted)
    wire = Wire(level_at(edges, joined))
    wire.play([(at - joined, level) for at, level in edges if at > joined])
    wire.until(1730 - joined)
    assert "A" not in wire.bytes("Aa")
    wire.offer(WORD, retry)
    assert wire.received() == [WORD]


@seeded
@given(st.integers(111, 187), st.integers(200, 1430), telegrams, shifts)
def test_a_telegram_that_began_under_a_false_acknowledge_is_never_delivered(
    pulse, begins, steps, shifted
):
    wire = Wire.settled()
    stolen = [(begins + at, level) for at, level in signalling_edges(steps, shifted)]
    wire.play([(0, "+"), (pulse, "-"), *stolen])
    wire.until(2000 + begins + 1730)
    wire.offer(OTHER)
    assert wire.news() == [Rejected(), Received(OTHER)]


@seeded
@given(st.lists(st.integers(0, 400), max_size=60), telegrams, st.integers(80, 2500))
def test_noise_never_leaves_the_receiver_stuck(gaps, steps, retry):
    wire = Wire.settled()
    wire.play(noise(gaps))
    wire.wait(1650)
    assert not wire.acknowledged
    wire.news()
    wire.offer(steps, retry)
    assert wire.news() == [Received(steps)]


@seeded
@given(st.lists(st.integers(1, 4).map(lambda n: 90 * n) | st.integers(1, 250), max_size=14))
def test_whatever_is_delivered_is_what_sampling_would_have_read(gaps):
    edges = noise([0, 210, *gaps])
    wire = Wire.settled()
    wire.play([(at, level) for at, level in edges if at < 1650])
    wire.until(3650)
    steady = all(not 22 < (at - 210) % 90 < 68 and at < 1583 for at, _ in changes(edges))
    samples = "".join(level_at(edges, 260 + 90 * step) for step in range(15))
    at_rest = level_at(edges, 1649) == "-"
    assert wire.news() == [Received(samples) if steady and at_rest else Rejected()]


def changes(edges):
    return [(at, to) for at, to in edges if 0 < at < 1650 and level_at(edges, at - 1) != to]


def test_an_acknowledge_that_would_come_too_late_is_not_given():
    wire = Wire.settled()
    wire.play([(0, "+")])
    wire.stall(205)
    wire.play([(5, "-")])
    wire.wait(2000)
    assert (wire.bytes("Aa"), wire.news()) == ("", [])


def test_edges_that_lay_waiting_are_not_believed():
    wire = Wire.settled()
    wire.play([(0, "+")])
    wire.wait(570)
    # Taken at face value, these two would cancel out and lose a step of the address.
    for level in "-+":
        wire.line.receive(wire.now, level, punctual=False)
    wire.play([(at - 570, level) for at, level in signalling_edges(WORD) if at > 570])
    wire.wait(200)
    assert wire.news() == [Rejected()]


def test_closing_finishes_an_acknowledged_telegram_and_takes_no_other():
    wire = Wire.settled()
    wire.play([(0, "+")])
    wire.wait(200)
    wire.note(wire.line.close(wire.now))
    assert not wire.line.at_rest
    wire.play([(10, "-"), (1600, "+"), (1810, "-")])
    assert wire.timed("Aa") == [(2110, "A"), (3650, "a")]
    assert wire.line.at_rest
