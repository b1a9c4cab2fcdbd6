from hypothesis import given
from hypothesis import strategies as st

from regelpost.quicktrol.line import CodeLine, LinkChanged
from regelpost.quicktrol.receiver import Received
from tests.quicktrol.wire import Wire, sampled_command, seeded, signalling_edges

UP, DOWN = LinkChanged(up=True), LinkChanged(up=False)
IDLE, WORD = "++++-+++++++++-", "+++-+++-+++++++"


def test_a_new_link_is_put_at_rest_and_polled_once_a_second():
    wire = Wire()
    wire.until(3500)
    assert wire.written == [(0, "-"), (0, "a"), (0, "?"), (1000, "?"), (2000, "?"), (3000, "?")]
    assert wire.news() == [UP]


def test_the_first_answer_to_the_opening_interrogation_is_acknowledged():
    wire = Wire()
    while not wire.news():
        wire.wait(1)
    wire.wait(1000)
    wire.play(signalling_edges(WORD))
    wire.wait(100)
    assert wire.news() == [Received(WORD)]


def test_three_seconds_of_silence_bring_the_link_down_once_and_an_answer_brings_it_back():
    wire = Wire.settled()
    wire.answering = False
    wire.until(4999)
    assert wire.news() == []
    wire.until(5000)
    assert wire.news() == [DOWN]
    wire.wait(60_000)
    assert wire.news() == []
    wire.answering = True
    wire.written.clear()
    wire.wait(1500)
    assert wire.news() == [UP]
    assert wire.bytes("+-0Aa") == "-a"


def test_a_port_that_has_gone_is_reported_once_however_often_it_is_reopened():
    wire = Wire.settled()
    wire.answering = False
    wire.line.disconnect()
    assert wire.news() == [DOWN]
    wire.note(wire.line.connect(wire.now))
    wire.wait(10_000)
    assert wire.news() == []


def test_an_interface_that_never_answers_is_reported():
    fresh = CodeLine()
    fresh.connect(0)
    fresh.advance(3000)
    assert fresh.news == [DOWN]


def test_other_bytes_do_not_keep_the_link_up():
    wire = Wire.settled()
    wire.answering = False
    for byte in "0A?\xff\n":
        wire.wait(700)
        wire.line.receive(wire.now, byte)
    assert wire.news() == [DOWN]


def test_a_command_is_finished_when_the_link_falls_silent_but_none_is_kept_for_later():
    wire = Wire.settled()
    wire.answering = False
    wire.until(4800)
    wire.send(IDLE)
    wire.send(IDLE)
    wire.until(8000)
    wire.send(IDLE)
    wire.answering = True
    wire.wait(10_000)
    assert sampled_command(wire.timed("+-0"), 4800) == IDLE
    assert all(time < 6300 for time, _ in wire.timed("+"))


def test_a_lost_release_of_the_acknowledge_is_made_good():
    wire = Wire.settled()
    wire.wait(20_000)
    assert wire.bytes("Aa") == "aa"


@seeded
@given(st.lists(st.tuples(st.integers(0, 4000), st.sampled_from("++--0Aa?x\0")), max_size=40))
def test_after_any_bytes_and_any_silence_the_line_works_again(stream):
    wire = Wire()
    wire.answering = False
    for gap, byte in stream:
        wire.wait(gap)
        wire.note(wire.line.receive(wire.now, byte))
    wire.answering = True
    wire.wait(5000)
    assert [news for news in wire.news() if isinstance(news, LinkChanged)][-1] == UP
    wire.offer(WORD)
    assert wire.news() == [Received(WORD)]


def test_an_interface_that_is_deaf_for_its_first_two_seconds_is_not_reported():
    wire = Wire()
    wire.line, wire.answering = CodeLine(), False
    wire.note(wire.line.connect(0))
    wire.until(2400)
    wire.answering = True
    wire.wait(5000)
    assert wire.news() == [UP]
