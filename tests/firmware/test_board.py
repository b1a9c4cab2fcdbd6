"""The firmware alone: bytes in, pins out, and the other way round."""

import pytest

from regelpost.quicktrol.sender import command_edges
from tests.firmware.board import FRAMING_ERROR
from tests.quicktrol.wire import sampled_command

START = 1000
ENDS_TRUE, SECOND_HALF = "++-+-+--++++---", "+0-+-++--++-+--"


def settled(new_board, **options):
    board = new_board(**options)
    board.until(START)
    board.driven.clear()
    return board


@pytest.fixture
def board(new_board):
    return settled(new_board)


def play(board, timed, then=10):
    for time, data in timed:
        board.until(START + time)
        board.write(data)
    board.until(board.now + then)


def bytes_of(timed):
    return "".join(byte for _, byte in timed)


def test_each_byte_sets_its_pins_and_leaves_the_others(board):
    play(board, [(0, "A"), (10, "0"), (20, "-"), (30, "+"), (40, "a"), (50, "+a"), (60, "-")])
    assert bytes_of(board.driven) == "A0-+a-"
    assert [round(time) - START for time, _ in board.driven] == [1, 11, 21, 31, 41, 61]
    assert board.sent == []
    assert board.chip.baud == pytest.approx(9600, rel=0.01)


def test_the_signalling_level_is_told_at_each_change_and_each_poll(board):
    for level in "-+-":
        board.signal(level)
        board.until(board.now + 10)
        board.write("?")
        board.until(board.now + 10)
    assert bytes_of(board.sent) == "-++--"


def test_a_contact_that_bounces_gives_one_edge(board):
    for level, duration in [("+", 1), ("-", 1), ("+", 3), ("-", 2), ("+", 50), ("-", 2), ("+", 50)]:
        board.signal(level)
        board.until(board.now + duration)
    assert bytes_of(board.sent) == "+"


def test_three_seconds_of_silence_put_the_line_at_rest(board):
    play(board, [(0, "0A"), (2900, "?")], then=100_000)
    assert bytes_of(board.driven) == "0Aa-"
    assert [time - START for time, _ in board.driven[2:]] == pytest.approx([5900] * 2, abs=2)


def test_unknown_and_garbled_bytes_do_nothing_and_are_no_sign_of_life(board):
    noise = [chr(code) for code in range(256) if chr(code) not in "+-0Aa?"]
    noise += [chr(ord(byte) | FRAMING_ERROR) for byte in "+-a?"]
    play(board, [(0, "0A"), *((10 + 10 * n, byte) for n, byte in enumerate(noise))], then=1000)
    assert (bytes_of(board.driven), board.sent) == ("0Aa-", [])
    assert board.driven[-1][0] - START == pytest.approx(3000, abs=3)


@pytest.mark.parametrize("clock_error", [-0.005, 0, 0.005])
@pytest.mark.parametrize("shift", [-22, 0, 22])
def test_a_whole_pair_passes_unchanged_at_the_ends_of_the_margin(new_board, clock_error, shift):
    board = settled(new_board, clock_error=clock_error)
    edges = command_edges([ENDS_TRUE, SECOND_HALF])
    play(board, [(time + shift * bool(time % 1500), level) for time, level in edges], then=5000)
    read = [sampled_command(board.driven, START + start) for start in (0, 1500)]
    assert read == [ENDS_TRUE, SECOND_HALF]
    assert bytes_of(board.driven).count("0") == 1


@pytest.mark.parametrize("clock_error", [-0.005, 0.005])
@pytest.mark.parametrize("written", range(1, len(command_edges([ENDS_TRUE]))))
def test_a_command_that_breaks_off_gets_zero_for_its_stop_step(new_board, clock_error, written):
    board = settled(new_board, clock_error=clock_error)
    play(board, [*command_edges([ENDS_TRUE])[:written], (1300, "?a")], then=5000)
    assert sampled_command(board.driven, START)[-1] == "0"
    rested, level = board.driven[-1]
    assert level == "-" and rested < START + 1430


def test_the_posts_own_zero_outlasts_the_boards(board):
    play(board, [(0, "+"), (1360, "0"), (1540, "-")])
    assert bytes_of(board.driven) == "+0-"
    assert board.driven[-1][0] > START + 1540


@pytest.mark.parametrize("deaf", [0, 2000])
def test_a_reset_gives_two_steps_of_zero_at_least_and_then_rest(board, deaf):
    play(board, [(0, "+A")])
    board.reset(deaf)
    play(board, [(20, "+")], then=5000)
    assert bytes_of(board.driven) == "+A0a-"
    assert board.driven[-1][0] - board.driven[2][0] == pytest.approx(deaf + 180, abs=2)


def test_it_sleeps_between_interrupts(board):
    play(board, command_edges([ENDS_TRUE]))
    assert board.chip.asleep / board.chip.cycle > 0.98
