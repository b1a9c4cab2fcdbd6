"""The borders that import-linter cannot see."""

import re
from collections import Counter
from copy import deepcopy
from pathlib import Path

import pytest

from regelpost.links.posts import memory_of
from regelpost.post.routes.phases import TRANSITIONS, Phase, Trigger
from regelpost.post.view import Mode
from tests.regulation.junction import Junction

ROOT = Path(__file__).parents[1]
POST = ROOT / "regelpost" / "post"


def files_with(pattern, *folders):
    files = (file for folder in folders for file in folder.rglob("*.py"))
    return sorted(file.name for file in files if re.search(pattern, file.read_text("utf-8")))


def test_no_folder_has_more_than_16_modules():
    files = [*ROOT.glob("regelpost/**/*.py"), *ROOT.glob("simulator/**/*.py")]
    [(folder, most)] = Counter(file.parent for file in files).most_common(1)
    assert most <= 16, folder


def test_post_and_regulator_never_look_at_the_areas_words():
    assert files_with(r"command_words|signalling_words", POST, POST.with_name("regulation")) == []


def test_one_module_changes_the_phase_of_a_route():
    assert files_with(r"\.phase(, [\w.]+)* = ", POST) == ["lifecycle.py"]


def test_every_trigger_is_in_the_table_and_every_phase_leads_to_release():
    assert {trigger for row in TRANSITIONS.values() for trigger in row} == set(Trigger)
    leads_there = {Phase.RELEASED}
    for _ in Phase:
        leads_there |= {phase for phase in Phase if leads_there & {*TRANSITIONS[phase].values()}}
    assert leads_there == set(Phase)


@pytest.mark.parametrize("mode", [Mode.ADVISE, Mode.AUTO])
def test_the_regulator_changes_nothing_but_by_its_requests(mode):
    junction = Junction("10:00:00: 1,46,66X804\n10:00:30: 2,10,803881", mode=mode)
    review, requests = junction.post.client.review, []

    def watched(situation):
        before = deepcopy(memory_of(junction.post))
        for request in review(situation):
            assert memory_of(junction.post) == before
            requests.append(request)
            yield request
            before = deepcopy(memory_of(junction.post))
        assert memory_of(junction.post) == before

    junction.post.client.review = watched
    junction.wait(90)
    assert requests
