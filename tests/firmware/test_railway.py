"""The firmware between the post and the yard."""

import pytest

from regelpost.post.events import Zone
from regelpost.post.view import Mode
from regelpost.quicktrol.timing import MARGIN
from tests.firmware.bench import BOOTLOADER, Bench
from yardsim.journal import What


def changes(timed, kinds, level):
    """A byte that repeats the level is no edge."""
    return [(at, level := byte) for at, byte in timed if byte in kinds and byte != level]


def delays(causes, effects):
    assert [byte for _, byte in causes] == [byte for _, byte in effects]
    return [effect - cause for (cause, _), (effect, _) in zip(causes, effects, strict=True)]


def alarms(bench):
    return [event.kind for event in bench.events if event.zone is Zone.ALARMS]


def ready(new_board):
    bench = Bench(new_board, Mode.MANUAL)
    bench.wait_for(lambda: bench.said("line-ready"), most=120_000)
    return bench


def test_the_four_trains_of_1981_run_through_the_firmware(new_board):
    bench = Bench(new_board)
    board = bench.board
    bench.wait_for(lambda: bench.yard.finished and not bench.post.following, most=1_200_000)
    bench.wait(10_000)

    assert sorted(event.train for event in bench.said("train-left")) == ["1", "2", "3", "4"]
    assert alarms(bench) == []
    assert bench.happened(What.COMMAND_REJECTED) + bench.happened(What.VIOLATION) == []
    # The first change of the pins is the board's own, as it comes to rest after its reset.
    driven = board.driven[1:]
    # An outstation that tries while the board is deaf gives up unheard.
    signalled = [edge for edge in bench.signalled if edge[0] > board.driven[0][0]]
    wires = {
        "command": delays(changes(bench.written, "+-0", "-"), changes(driven, "+-0", "-")),
        "acknowledge": delays(changes(bench.written, "Aa", "a"), changes(driven, "Aa", "a")),
        "signalling": delays(signalled, changes(board.sent, "+-", "-")),
    }
    for wire, late in wires.items():
        print(f"{wire}: {len(late)} edges, {min(late):.2f} to {max(late):.2f} ms late")
        assert 0 < min(late) <= max(late) < MARGIN


@pytest.mark.parametrize("deaf", [0, 999, 1500, BOOTLOADER])
def test_the_reset_on_opening_the_port_is_no_alarm(new_board, deaf):
    bench = Bench(new_board, deaf=deaf)
    bench.wait_for(lambda: bench.said("line-ready"), most=120_000)
    assert alarms(bench) == []


def test_a_port_that_is_opened_again_is_one_alarm(new_board):
    bench = ready(new_board)
    bench.reopen()
    bench.wait_for(lambda: len(bench.said("line-ready")) == 2, most=120_000)
    assert alarms(bench) == ["link-down"]


def test_no_outstation_obeys_a_command_wherever_it_breaks_off(new_board):
    for moment in range(45, 1320, 90):
        bench = ready(new_board)
        bench.key("803819N")
        bench.wait_for(lambda bench=bench: bench.board.level == "+")
        bench.wait(moment)
        bench.cut = True
        bench.wait(5000)
        assert bench.happened(What.COMMANDED) == [], moment
        assert len(bench.happened(What.COMMAND_REJECTED)) == 1
        assert bench.board.level == "-"


def test_a_reset_in_mid_command_voids_it_and_the_line_recovers(new_board):
    bench = ready(new_board)
    bench.key("803819N")
    bench.wait_for(lambda: bench.board.level == "+")
    bench.wait(800)
    bench.board.reset(BOOTLOADER)
    bench.wait(BOOTLOADER)
    assert (len(bench.happened(What.COMMAND_REJECTED)), bench.happened(What.COMMANDED)) == (1, [])
    bench.wait_for(lambda: bench.said("route-set") or bench.said("route-given-up"), most=120_000)
    bench.wait(60_000)
    bench.key("66X731N")
    bench.wait_for(lambda: "66X731" in [event.route for event in bench.said("route-set")])
