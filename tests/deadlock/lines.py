"""Small railways from the generator, with a timetable written by the test."""

from regelpost.api import Simulation
from regelpost.area.proposing.proposal import complete
from regelpost.area.times import parse_time
from regelpost.post.events import Zone
from yardsim.trial.railways.files import area_file
from yardsim.trial.railways.sketch import End, Line, Sketch, Station
from yardsim.trial.railways.track import track_file

EAST = ["Ine-A1e", "A1e-MBe", "MBe-B1e", "B1e-east"]
WEST = ["Outw-B2w", "B2w-LBw", "LBw-A2w", "A2w-west"]


def line(*loops, end=End.EDGE, distance=4000):
    stations = tuple(Station((metres, metres), Line.SINGLE, distance) for metres in loops)
    return track_file(Sketch(stations, end, ()))


def write(folder, track, itineraries, timetable):
    """An itinerary is a list of routes; `[` first starts it inside, and `]` last ends it there."""
    files = {"area.toml": area_file(), "track.toml": track}
    files |= complete(files, folder, lambda _: ()).files
    routes = files["routes.toml"].partition("[itineraries]")[0] + "[itineraries]\n"
    for name, way in itineraries.items():
        inside = f"starts_inside = {way[0] == '['}, ends_inside = {way[-1] == ']'}".lower()
        routes += f"{name} = {{ routes = {[r for r in way if r not in '[]']}, {inside} }}\n"
    for name, text in (files | {"routes.toml": routes, "timetable.txt": timetable}).items():
        (folder / name).write_text(text)
    return str(folder)


class Day:
    def __init__(self, folder, mode="auto", rule="first-come", **options):
        self.post, self.events = Simulation(folder, mode=mode, rule=rule, **options), []

    def until(self, time):
        self.events += self.post.run((parse_time(time) - self.post.now) / 1000)
        return self

    def key(self, time, command):
        self.until(time)
        self.events += (replies := self.post.key(command))
        return replies

    def of(self, kind, train=None):
        return [e for e in self.events if e.kind == kind and train in (None, e.train)]

    def signals(self, train):
        return [event.signal for event in self.of("train-passed-signal", train)]

    def minutes(self, kind, train):
        """The minutes past eight at which these events came."""
        return [event.time // 60_000 - 480 for event in self.of(kind, train)]

    @property
    def left(self):
        return sorted(event.train for event in self.of("train-left"))

    @property
    def alarms(self):
        return [event for event in self.events if event.zone is Zone.ALARMS]
