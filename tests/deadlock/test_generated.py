"""A quick, seeded part of `benchmarks/railways.py`."""

from itertools import product

import pytest
from click.testing import CliRunner

from regelpost.area.loading import load_area
from regelpost.area.model import LinkKind
from regelpost.area.timetable import read_timetable
from regelpost.post.view import Rule
from regelpost.regulation.guard import Guard
from yardsim.cli import main
from yardsim.trial.railways.exhaustive import Tally
from yardsim.trial.railways.sketch import draw
from yardsim.trial.railways.trying import refereed, score_of
from yardsim.trial.session import Terms


@pytest.mark.parametrize(("first", "way"), list(enumerate(product(Rule, LinkKind))))
def test_every_train_finishes_with_no_untrue_alarm(first, way):
    for seed in range(first, 24, 6):
        # The planner takes long over a crowd.
        sketch = draw(seed, most_trains=4 if way[0] is Rule.OPTIMAL else 10)
        score = score_of(sketch, Terms(seed, 1, 0, way[0], False, way[1]))
        assert (score.failures, score.counts.trains_run > 0) == ([], True)


def tally_of(seeds):
    tally = Tally()
    for seed in seeds:
        refereed(seed, tally)
    return tally


def test_an_exhaustive_search_agrees_with_the_guard():
    tally = tally_of(range(15))
    assert tally.losing_allowed == 0
    assert 100 * tally.safe_refused < tally.safe
    assert min(tally.safe, tally.losing) > 5


@pytest.fixture
def careless_guard(monkeypatch):
    monkeypatch.setattr(Guard, "_allows", lambda *_: True)


@pytest.mark.usefixtures("careless_guard")
def test_the_exhaustive_search_catches_a_careless_guard():
    assert tally_of(range(8)).losing_allowed


@pytest.mark.usefixtures("careless_guard")
def test_a_railway_that_fails_is_written_out_smaller(tmp_path):
    words = f"railways --seed 16 --count 1 --link direct --keep {tmp_path}"
    result = CliRunner().invoke(main, words.split())
    assert (result.exit_code, "Railway 16: deadlock" in result.output) == (1, True)
    workings = read_timetable(tmp_path / "16/timetable.txt", load_area(tmp_path / "16"))
    assert 2 <= len(workings) < len(draw(16).trains)
