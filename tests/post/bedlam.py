"""A seeded story in which anything may happen, and what must be true of the post regardless."""

from dataclasses import replace
from random import Random

from regelpost.area.loading import find_timetable
from regelpost.area.timetable import format_working, read_timetable
from regelpost.post.events import ADVICE, Kind
from regelpost.post.heritage import cut_off
from regelpost.post.messages import ClockSet, Garbled, Restart, Signalling
from regelpost.post.plans import Planned
from regelpost.post.processor import Post
from regelpost.post.roster import QUESTIONS
from regelpost.post.state import Phase
from regelpost.post.timers import Check, Timer
from regelpost.post.view import Mode, Rule
from regelpost.quicktrol.codec import encode_signalling
from regelpost.regulation.regulator import Regulator
from tests.post.story import Story

TRAIN_CHECKS = (Check.HEAD, Check.MISSING, Check.HELD, Check.TERMINUS)
TRAIN_ALARMS = (
    *QUESTIONS,
    Kind.TRAIN_OFF_ITINERARY,
    Kind.TRAIN_NOT_DETECTED,
    Kind.SECTION_HELD_TOO_LONG,
    Kind.ADVICE_WAY,
)


def no_plan(forecast):
    return Planned(forecast.time, ())


class Bedlam(Story):
    def __init__(self, area, mode, seed, planner=no_plan):
        self.random = random = Random(f"{area} {mode} {seed}")
        super().__init__("", area, mode=mode, rule=random.choice(list(Rule)))
        self.planner = planner
        self.workings = read_timetable(find_timetable(area, None), self.area)
        self.sections = list(self.area.track.sections)
        # Each seed has its own mix, so that some stories are nearly orderly and others not at all.
        self.deeds = {
            self.drive: 30,
            self.ask_ahead: 8,
            self.enter: 4,
            self.pause: 6,
            **{
                deed: random.choice((0, 2, 15))
                for deed in (self.flip_near, self.flip, self.noise, self.correct, self.command)
            },
            **{
                deed: random.choice((0, 1))
                for deed in (self.break_down, self.restart, self.add, self.change_mode)
            },
            self.answer: 3,
        }

    def goes_on(self, deeds):
        for deed in self.random.choices(list(self.deeds), list(self.deeds.values()), k=deeds):
            deed()
            self.wait(self.random.choice((0, 0, 1, 4)))
            assert_consistent(self.post)
        assert list(self.trains()) == self._numbers()
        return self

    def calms_down(self):
        """Every fault is mended, every train taken away, and every route cancelled."""
        self.obeys, self.deaf, self.dead = True, False, set()
        self.key(":mode manual").link(True).wait(60)
        self.true = {f"point {name} normal" for name in self.area.track.points}
        self.key(":interrogate").wait(200)
        self.key(*(f":remove {number}" for number in self.trains()))
        self.key(*(f":remove {working.number}" for working in self.post.parts.roster.waiting()))
        self.key(*(f":cancel {route}" for route in self.post.state.holds))
        assert_consistent(self.wait(1000).post)
        return self

    # Trains

    def enter(self):
        working = self.add()
        self.occupy(self.area.itineraries[working.itinerary].sections[0])

    def drive(self):
        """A head or a tail moves on from where the post has it, mostly where it may."""
        if train := self._train():
            paths, chance = self.post.parts.paths, self.random.random()
            ahead = paths.authorised(train) if chance > 0.1 else [w for w, _ in paths.ahead(train)]
            ahead = ahead or [way for way, _ in paths.backwards(train)]
            showing = [s.way.section for s in train.body if self._shows(s.way.section)]
            at_edge = train.body[-1].way.end in self.area.track.edges
            if len(showing) > self.random.choice((1, 1, 2)) or at_edge:
                self.free(*showing[:1])
            elif ahead:
                self.occupy(self.random.choice(ahead[:1] * 10 + ahead[:4]).section)

    def flip_near(self):
        if train := self._train():
            ways = [*train.trail[-2:], *(step.way for step in train.body)]
            ways += self.area.track.onward(ways[-1])
            section = self.random.choice(ways).section
            (self.free if self._shows(section) else self.occupy)(section)

    # The field and the line

    def flip(self):
        word = self.random.choice(self.area.signalling_words)
        self.true ^= {str(step) for step in self.random.choices(word.steps, k=2) if step}

    def noise(self):
        random, word = self.random, self.random.choice(self.area.signalling_words)
        odds = random.choice((0.1, 0.5))
        truths = [(str(step) in self.true) != (random.random() < odds) for step in word.steps]
        if self.post.state.lines[word.line].up:
            telegram = Signalling(word.line, encode_signalling(word.address, truths))
            self.handle(random.choice([telegram] * 5 + [Garbled(word.line)]))

    def break_down(self):
        random = self.random
        self.obeys, self.deaf = random.random() > 0.3, random.random() < 0.2
        self.dead = {w.outstation for w in self.area.signalling_words if random.random() < 0.03}
        for line in self.area.lines:
            self.link(random.random() > 0.3, line)

    def restart(self):
        cut_off(self.post.state, self.now)
        self.post = Post.of(self.area, self.post.state, Regulator(self.area))
        self.handle(Restart(0)).link(True)

    def pause(self):
        self.wait(self.random.choice((3, 3, 12, 12, 25, 130)))
        if self.random.random() < 0.02:
            self.handle(ClockSet(self.random.randrange(-7_200_000, 7_200_000)))

    # The dispatcher

    def ask_ahead(self):
        if train := self._train():
            signals = map(self.area.track.signal_after, self.post.parts.journeys.of(train).ways)
            signals = [self.area.track.signal_after(train.body[0].way.reversed()), *signals]
            for signal in [signal for signal in signals if signal][:3]:
                for route in self._some(self.area.routes_from.get(signal.name, ())):
                    self.key(f":set {route.name}")

    def command(self):
        random, track, state = self.random, self.area.track, self.post.state
        choices = {
            "set": [*self.area.routes, *self.area.itineraries],
            "buffer": self.area.itineraries,
            "cancel": [*state.holds] or self.area.itineraries,
            "left": track.points,
            "right": track.points,
            "release": track.locks,
            "lock": track.locks,
            "stop": track.stop_passes,
            "direction": [f"{d} {lie}" for d in track.directions for lie in ("normal", "reverse")],
            "block section": self.sections,
            "unblock section": sorted(name for _, name in state.blocks),
            "erase": range(1, 20),
            "trains": [""],
        }
        verb = random.choice([*choices, "set", "cancel", "cancel", "cancel"])
        self.key(*(f":{verb} {what}" for what in self._some(choices[verb])))
        self.key(*(f":set {line}" for line in self._some(self.buffer())))

    def correct(self):
        random = self.random
        who = random.choice([*self._numbers() * 2, self._number(), self._section()])
        kind = random.choice(list(self.area.train_types))
        itinerary = random.choice(list(self.area.itineraries))
        description = [self._number(), kind, itinerary][: random.randint(1, 3)]
        texts = [f":move {who} {self._section()}", f":name {who} {' '.join(description)}"] * 2
        texts += [f":{verb} {who}" for verb in ("reverse", "remove", "hold", "take", "free")]
        self.key(random.choice(texts))

    def add(self):
        working = replace(
            self.random.choice(self.workings),
            number=self._number(),
            time=self.now // 1000 * 1000 + self.random.choice((-200_000, 0, 0, 60_000, 400_000)),
            becomes=self.random.choice((None, None, self._number())),
            exit_time=None,
        )
        stops = tuple(replace(stop, departure=None) for stop in working.stops)
        self.key(f":add {format_working(replace(working, stops=stops))}")
        return working

    def change_mode(self):
        self.key(f":mode {self.random.choice(list(Mode))}")
        self.key(f":rule {self.random.choice(list(Rule))}")

    def answer(self):
        for advice in self._some(a for a in self.post.state.alarms.values() if a.kind in ADVICE):
            self.key(f"{advice.number}{self.random.choice('AAO')}")

    def _some(self, things):
        things = list(things)
        return self.random.sample(things, min(1, len(things)))

    def _train(self):
        return next(iter(self._some(self.post.state.trains.values())), None)

    def _number(self):
        return str(self.random.randint(1, 12))

    def _numbers(self):
        return [train.number for train in self.post.state.trains.values()]

    def _section(self):
        return self.random.choice(sorted(self.post.state.occupied) * 5 + self.sections)

    def _shows(self, section):
        return f"section {section} occupied" in self.true


def assert_consistent(post):
    _assert_trains_in_place(post.state)
    _assert_routes_held(post.state, post.area)
    _assert_nothing_outlives_its_subject(post.state)


def _assert_trains_in_place(state):
    bodies = [(s.way.section, train.serial) for train in state.trains.values() for s in train.body]
    listed = [(section, serial) for section, all_ in state.occupants.items() for serial in all_]
    assert sorted(bodies) == sorted(listed)
    assert len(set(bodies)) == len(bodies), "a train is in one section twice"
    assert all(state.occupants.values())
    assert all(train.body for train in state.trains.values())
    numbers = [working.number for queue in state.expected.values() for working in queue]
    numbers += [*state.successors, *(train.number for train in state.trains.values())]
    assert len(set(numbers)) == len(numbers), "a number is both here and expected"


def _assert_routes_held(state, area):
    unreleased = [
        (section, name)
        for name, hold in state.holds.items()
        for section in area.routes[name].sections[hold.released :]
    ]
    assert sorted(unreleased) == sorted(state.held.items()), "a section is held twice, or by none"
    entered = [(name, train.serial) for train in state.trains.values() for name in train.routes]
    owned = [(name, hold.train) for name, hold in state.holds.items() if hold.train]
    assert sorted(entered) == sorted(owned), "train and route disagree"
    assert all(state.holds[name].phase is Phase.ENTERED for name, _ in owned)
    for name, hold in state.holds.items():
        if hold.phase is Phase.DROPPED:
            assert Timer(Check.ROUTE, name) in state.timers, "a dropped signal is not watched"
    assert state.orders.keys() <= state.wanted.keys()


def _assert_nothing_outlives_its_subject(state):
    for check, name, _ in state.timers.running:
        assert check not in TRAIN_CHECKS or name in state.trains, check
        assert check is not Check.ROUTE or name in state.holds
        assert check is not Check.OVERDUE or state.expected[name]
    assert all(about in state.trains for kind, about in state.alarms if kind in TRAIN_ALARMS)
