"""Riding out faults, against the simulated yard."""

import pytest

from regelpost.api import Catalogue, Simulation
from regelpost.post.events import Zone
from tests.deadlock.lines import EAST, WEST, line, write

WORDS = Catalogue("en")


class Shift:
    """The four trains of Blauwkapel, or another area's, with some faults."""

    def __init__(self, folder, *faults, area="blauwkapel", mode="auto", link="quicktrol"):
        file = folder / "faults.toml"
        file.write_text(f"format = 1\nfaults = [{', '.join(faults)}]")
        self.simulation = Simulation(
            str(area), mode=mode, rule="first-come", scenario=str(file), link=link
        )
        self.events = []

    def run(self, seconds):
        self.events += self.simulation.run(seconds)
        return self

    def key(self, *commands):
        for command in commands:
            self.events += self.simulation.key(command)
        return self

    def until(self, kind, **fields):
        for _ in range(400):
            if found := self.said(kind, **fields):
                return found[0]
            self.run(5)
        raise AssertionError(f"no {kind} {fields} in {[WORDS.text(e) for e in self.events]}")

    def said(self, kind, **fields):
        same = (event for event in self.events if event.kind == kind)
        return [e for e in same if all(getattr(e, k) == v for k, v in fields.items())]

    def alarms(self):
        return [e.kind for e in self.events if e.zone is Zone.ALARMS and e.number]

    def dangers(self):
        return self.simulation._field.monitor.violations


def fault(kind, target, seconds=1500):
    return f'{{ kind = "{kind}", target = "{target}", seconds = {seconds} }}'


FALSE_OCCUPANCY = fault("section-falsely-occupied", "036")
AT_SIGNAL_819 = [
    FALSE_OCCUPANCY,
    fault("point-wire-breaks", "20"),
    fault("signal-will-not-clear", "819"),
]


class TestAuthority:
    @pytest.mark.parametrize("link", ["quicktrol", "direct"])
    @pytest.mark.parametrize("trouble", AT_SIGNAL_819)
    def test_the_proposal_takes_a_train_past_the_fault(self, tmp_path, trouble, link):
        shift = Shift(tmp_path, trouble, link=link)
        proposal = shift.until("authority-proposed", train="1", signal="819")
        assert proposal.cause in [event.number for event in shift.events]
        shift.key(WORDS.text(proposal).rpartition("type ")[2]).run(500)
        assert shift.said("train-left", train="1") and not shift.dangers()
        assert "signal-passed-at-stop" not in shift.alarms()

    @pytest.mark.parametrize("trouble", AT_SIGNAL_819)
    def test_automatic_mode_gives_none_and_goes_on_when_the_fault_ends(self, tmp_path, trouble):
        shift = Shift(tmp_path, trouble).run(1400)
        assert not shift.said("train-passed-signal", signal="819")
        assert shift.run(600).simulation.finished and not shift.said("authority-given")

    def test_a_point_out_of_detection_is_named_to_be_checked(self, tmp_path):
        shift = Shift(tmp_path, fault("point-wire-breaks", "20")).run(300).key(":authorise 1")
        assert shift.until("authority-given", train="1", route="819837").detail == "20"

    def test_no_conflicting_route_is_given_meanwhile(self, tmp_path):
        shift = Shift(tmp_path, fault("signal-will-not-clear", "819")).run(300)
        shift.key(":authorise 1", "819829N")
        assert shift.said("route-refused", route="819829", reason="conflict", other="819837")

    def test_one_that_is_taken_back_is_not_used(self, tmp_path):
        shift = Shift(tmp_path, FALSE_OCCUPANCY).run(300).key(":authorise 1", "819837H").run(300)
        assert not shift.said("train-passed-signal", signal="819")

    @pytest.mark.parametrize(
        ("commands", "reason"),
        [
            ([":block 037", ":authorise 1"], "blocked"),
            ([":authorise 1 803819"], "not-from-there"),
            ([":authorise 9"], "no-train"),
            ([":unbridge 036"], "not-bridged"),
            ([":back 1"], "not-at-edge"),
        ],
    )
    def test_a_refusal_says_why(self, tmp_path, commands, reason):
        shift = Shift(tmp_path, FALSE_OCCUPANCY).run(300).key(*commands)
        assert shift.said("command-refused", reason=reason)

    def test_a_train_is_followed_over_a_bridged_section_without_an_alarm(self, tmp_path):
        shift = Shift(tmp_path, FALSE_OCCUPANCY).run(100).key(":bridge 036")
        shift.until("authority-proposed", train="1")
        before = shift.alarms()
        shift.key(":authorise 1").run(400)
        assert shift.said("train-left", train="1") and shift.alarms() == before
        shift.key(":unbridge 036").run(60)
        assert shift.alarms()[-1] == "unexplained-occupancy"


def test_a_route_that_keeps_failing_is_tried_thrice_under_one_alarm(tmp_path):
    shift = Shift(tmp_path, fault("signal-will-not-clear", "819")).run(1400)
    _, *again = shift.said("route-requested", route="819837")
    failures = shift.said("route-given-up", route="819837")
    pauses = [(new.time - old.time) // 1000 for old, new in zip(failures, again, strict=True)]
    assert pauses == [30, 60]
    assert shift.alarms().count("route-not-set") == 1
    assert shift.said("route-handed-over", route="819837")


def test_a_failing_signal_is_not_told_to_stop_before_its_train_stands(tmp_path):
    shift = Shift(tmp_path, fault("signal-will-not-clear", "819"))
    given_up = shift.until("route-given-up", route="819837")
    assert given_up.time - shift.until("route-requested", route="819837").time > 120_000


def test_a_standing_request_that_the_field_never_heard_is_sent_again(tmp_path):
    lost = '{ kind = "command-lost", at = "10:00:05", seconds = 500 }'
    shift = Shift(tmp_path, lost).run(2400)
    assert shift.said("route-handed-over") and shift.simulation.finished


@pytest.mark.parametrize(
    "trouble", [fault("section-falsely-occupied", "A1"), fault("section-falsely-occupied", "B1")]
)
def test_automatic_mode_takes_the_other_track_round_a_fault(tmp_path, trouble):
    area = write(tmp_path, line(400, 400), {"east": EAST}, "8:00: 1,60,east")
    shift = Shift(tmp_path, trouble, area=area).run(900)
    assert shift.simulation.finished and shift.alarms() == ["unexplained-occupancy"]


def test_an_intruder_that_would_lock_a_single_line_is_sent_back(tmp_path):
    area = write(tmp_path, line(400, 400), {"east": EAST, "west": WEST}, "8:00: 1,600,east")
    intruder = '{ kind = "train-unannounced", train = "08:00:40: 9,600,west" }'
    shift = Shift(tmp_path, intruder, area=area).run(1800)
    assert shift.said("train-sent-back", train="9", trains=("1", "9"))
    assert [e.detail for e in shift.said("train-left")] == ["East", "East"]


class TestDrivers:
    STRANGER = '{ kind = "train-unannounced", train = "10:08:00: 9120,46,7AP881" }'

    def test_automatic_mode_learns_who_a_stranger_is(self, tmp_path):
        shift = Shift(tmp_path, self.STRANGER)
        shift.until("train-left", train="9120")
        assert shift.alarms() == ["train-unannounced"]

    def test_a_dispatcher_is_given_the_line_to_type(self, tmp_path):
        shift = Shift(tmp_path, self.STRANGER).run(400).key(":mode manual")
        shift.key(WORDS.text(shift.until("driver-identified")).rpartition("Type ")[2])
        assert shift.simulation.view().trains["9120"].itinerary == "7AP881"

    def test_a_train_is_sent_back_over_the_edge(self, tmp_path):
        shift = Shift(tmp_path, mode="manual").run(200).key(":back 1")
        assert shift.until("train-left", train="1").detail == "Utrecht"

    def test_a_false_occupancy_at_an_entry_takes_no_trains_number(self, tmp_path):
        shift = Shift(tmp_path, fault("section-falsely-occupied", "01", 20), area="veenhoek")
        shift.until("train-became", other="101")
        assert len(shift.said("train-arrived", train="101")) == 1

    def test_a_sticking_detector_is_told_from_a_train_that_lingers(self, tmp_path):
        shift = Shift(tmp_path, fault("section-stays-occupied", "02", 400), area="veenhoek")
        shift.until("section-stays-occupied", section="02")
        assert not shift.said("section-held-too-long", section="02")

    def test_a_train_that_has_left_is_not_kept_by_a_sticking_detector(self, tmp_path):
        shift = Shift(tmp_path, fault("section-stays-occupied", "048", 3000)).run(1500)
        assert len(shift.said("train-left")) == 4 and shift.simulation.view().trains == {}
        assert shift.alarms() == ["section-stays-occupied"]

    def test_a_train_that_its_last_section_misses_is_found_and_works_on(self, tmp_path):
        shift = Shift(tmp_path, fault("section-misses-train", "07", 100), area="veenhoek")
        shift.until("train-not-detected", train="101")
        shift.until("train-left", train="102")
