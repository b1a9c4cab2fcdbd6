import pytest

from tests.yardsim.circuits.bench import circuit
from yardsim.circuits.approach import Approach
from yardsim.circuits.train_stop import Code, TrainStop, beacon


def story(options=""):
    return circuit("train-stop", *options.split()).stdout


def test_every_beacon_has_odd_parity_and_the_historical_status():
    codes = {(n, green): beacon(n, green=green) for n in range(8) for green in (False, True)}
    assert all(bits < 2**12 and bits.bit_count() % 2 for bits in codes.values())
    assert {f"{codes[n, True] & 15:04b}" for n in range(8)} == {"0101"}
    at_stop = [f"{codes[n, False] & 15:04b}" for n in range(8)]
    assert at_stop == ["1001"] + ["0110"] * 3 + ["0101"] * 4


@pytest.mark.parametrize("bit", range(12))
def test_any_one_wrong_bit_brakes_with_the_code_for_its_place(bit):
    unit = TrainStop(0.9)
    unit.read(beacon(2, green=True) ^ 1 << bit)
    assert unit.outputs(0).display == "2233"[bit : bit + 1].ljust(1, "4")
    assert unit.outputs(0).braking


@pytest.mark.parametrize("speed", [5, 12, 16, 17, 20, 40, 80, 120, 140])
def test_a_driver_who_does_not_brake_is_stopped_before_the_signal(speed):
    run = Approach(TrainStop(0.9), speed / 3.6, 0.9, heedless=True)
    list(run.run())
    assert run.unit.code is (Code.PASSED_AT_STOP if speed < 16 else Code.TOO_FAST)
    assert run.speed == 0
    assert run.to_signal > 0


@pytest.mark.parametrize("options", ["--speed 110", "--signal proceed --heedless"])
def test_it_leaves_a_train_alone_that_is_in_no_danger(options):
    assert "BRAKES" not in story(options)


@pytest.mark.parametrize(
    ("fault", "shown"),
    [
        ("signal-relay", "display 2 (signal parity), brake relay down, BRAKES, horn"),
        ("last-relay", "display 3 "),
        ("bit-flip", "display 4 "),
        ("dead-beacon", "display 7 "),
        ("tachometer", "display 8 "),
        ("pulse-sensor", "display 9 "),
        ("program-stalls", "display 0, watchdog down, BRAKES"),
        ("power-fails", "display dark, brake relay down, watchdog down, BRAKES"),
    ],
)
def test_each_failure_brings_the_train_to_a_stand(fault, shown):
    told = story(f"--signal proceed --fault {fault}")
    assert shown in told
    assert "stands" in told


def test_the_first_beacon_must_come_within_300_metres_of_a_reset():
    unit = TrainStop(0.9)
    unit.loop(0, 300, 5, 5)
    assert unit.code is Code.NORMAL
    unit.loop(0, 1, 5, 5)
    assert unit.code is Code.BEACON_OVERDUE
    unit.reset(0)
    assert not unit.outputs(0).braking


def test_beacon_0_tells_the_distance_to_the_next():
    unit = TrainStop(0.9)
    unit.read(beacon(0, green=True, onward=1480))
    unit.loop(0, 1480, 5, 5)
    assert unit.code is Code.NORMAL
    unit.loop(0, 70, 5, 5)
    assert unit.code is Code.BEACON_OVERDUE


def test_a_green_beacon_lifts_the_curve():
    unit = TrainStop(0.9)
    unit.read(beacon(2, green=False))
    unit.loop(0, 200, 10, 10)
    unit.read(beacon(1, green=True))
    unit.loop(0, 90, 30, 30)
    assert unit.code is Code.NORMAL


def test_the_self_test_drops_each_relay_three_times_and_then_sounds_the_horn_for_a_second():
    lines = story("--self-test").splitlines()
    assert [line.split(", ")[1] for line in lines if "BRAKES" in line] == [
        "watchdog down",
        "brake relay down",
    ] * 3
    assert lines[-2:] == [" 3.00 s  display 0, horn", " 4.00 s  display 0"]


def test_there_is_no_self_test_while_it_brakes():
    unit = TrainStop(0.9)
    unit.read(beacon(0, green=False))
    unit.press_test(0)
    unit.loop(1000, 0, 0, 0)
    assert {unit.outputs(now) for now in range(1000, 6000, 50)} == {(False, False, True, True, "1")}


def test_the_override_lets_a_train_past_the_signal_at_20_km_h():
    line = next(each for each in story("--heedless --override").split("\n") if "passes" in each)
    assert "20 km/h" in line


def test_cut_out_it_neither_brakes_nor_sounds_and_the_seal_tells():
    told = story("--heedless --cut-out")
    assert "80 km/h  passes the signal at stop" in told
    assert "BRAKES" not in told
    assert "horn" not in told
    unit = TrainStop(0.9)
    unit.switch(cut_out=True)
    unit.switch(cut_out=False)
    assert unit.seal_broken
