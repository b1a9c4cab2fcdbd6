"""A dispatcher's desk with the real post, joined to a yard by nothing but line levels."""

import shutil

from regelpost.area.loading import area_folder, load_area
from regelpost.links.posts import new_post
from regelpost.post.events import Event, Zone
from regelpost.service.engine.code_lines import CodeLineEngine
from tests.yardsim.box import Box


class Desk:
    def __init__(self, *trains):
        self.box = box = Box(*trains)
        self.now, self.events = box.now, []
        self._engine = CodeLineEngine(
            new_post(box.area, box.yard.timetable, box.now), box.now, box.yard
        )
        self.wait(45)

    def wait(self, seconds):
        self.now = self.box.now = self.now + seconds * 1000
        self._hear(self._engine.run_until(self.now))

    def key(self, *texts):
        for text in texts:
            self._hear(self._engine.key(self.now, text))

    def set_itinerary(self, name):
        self.key(*[f"{route}N" for route in self.box.area.itineraries[name].routes])

    @property
    def alarms(self):
        return [event.kind.value for event in self.events if event.zone is Zone.ALARMS]

    def _hear(self, outputs):
        self.events += [output for output in outputs if isinstance(output, Event)]


def altered(name, folder, file, old, new):
    """A user's copy of a bundled area, with one change."""
    path = shutil.copytree(area_folder(name), folder / name, dirs_exist_ok=True) / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return load_area(path.parent)
