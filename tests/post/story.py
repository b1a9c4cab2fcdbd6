"""A vocabulary for stories about the post: key this, occupy that, time passes, expect a message.

The field here is a set of true statements that the story changes by hand. It reports a word
when it changes, and answers interrogations. If it `obeys`, it also does as commands say.
"""

from functools import cache
from itertools import pairwise

from regelpost.area.loading import load_area
from regelpost.area.times import parse_time
from regelpost.area.timetable import parse_timetable
from regelpost.links.posts import new_post
from regelpost.links.quicktrol.messages import Interrogate, Signalling, Transmit
from regelpost.post.catalogue import LANGUAGES, Catalogue
from regelpost.post.events import Event, Zone
from regelpost.post.messages import Connection, Keyed
from regelpost.post.view import Mode, Rule
from regelpost.quicktrol.codec import decode_command, encode_signalling
from regelpost.quicktrol.timing import SIGNALLING_PERIOD
from regelpost.regulation.planner import answer
from regelpost.regulation.regulator import Regulator

bundled = cache(load_area)
CATALOGUES = {lang: Catalogue(lang) for lang in LANGUAGES}


@cache
def names(steps):
    return [str(step) for step in steps]


class Story:
    def __init__(
        self, timetable="", area="blauwkapel", *, mode="manual", rule="first-come", true=(), up=True
    ):
        self.area = bundled(area) if isinstance(area, str) else area
        self.now = parse_time("09:58:00")
        workings = parse_timetable(timetable, self.area)
        self.post = new_post(self.area, workings, self.now, mode=Mode(mode), rule=Rule(rule))
        self.post.client = Regulator(self.area)
        self.true = {f"point {name} normal" for name in self.area.track.points} | set(true)
        self.obeys = True
        self.planner = answer
        self.deaf = False
        """No report reaches the post."""
        self.dead = set()
        """Outstations that neither obey nor report."""
        self.events, self.commands, self.outputs = [], [], []
        self.interrogations = 0
        self._spent, self._reported, self._asked = set(), {}, []
        self._all_told = None
        if up:
            self.link(True)
            self.until("10:00:00")
            self.forget()

    # What the dispatcher and the world do

    def key(self, *texts):
        for text in texts:
            self.handle(Keyed(text))
        return self

    def set(self, *routes):
        for route in routes:
            self.key(f"{route}N").wait(12)
            assert self.reservation(self.area.routes[route].sections[0]) == "set", self.texts()
        return self

    def link(self, up, *lines):
        for line in lines or self.area.lines:
            self.handle(Connection(line, up))
        return self

    def occupy(self, *sections):
        for section in sections:
            self.true.add(f"section {section} occupied")
            for route in self.area.routes.values():
                if route.sections[0] == section and self._lies(route):
                    self.put_back(route.entry)
        return self.wait(0)

    def free(self, *sections):
        self.true -= {f"section {section} occupied" for section in sections}
        return self.wait(0)

    def run(self, *sections):
        """A short train moves from the first of these sections to the last."""
        for behind, ahead in pairwise(sections):
            self.occupy(ahead).wait(2).free(behind).wait(2)
        return self

    def put_back(self, signal):
        if f"signal {signal} proceed" in self.true:
            self.true.remove(f"signal {signal} proceed")
            self._spent.add(signal)
        return self

    def report(self, *statements):
        """`not point 17 normal` makes a statement false."""
        self.true -= {s.removeprefix("not ") for s in statements if s.startswith("not ")}
        self.true |= {s for s in statements if not s.startswith("not ")}
        return self.wait(0)

    def wait(self, seconds):
        """Let time pass, and at least until the field has reported every change."""
        end = self.now + round(seconds * 1000)
        while True:
            if (word := self._next_word(self.now < end)) is not None:
                self._reported[id(word)] = steps = self.telegram(word)
                self._asked = [asked for asked in self._asked if asked is not word]
                self._advance(self.now + SIGNALLING_PERIOD)
                if self.post.link.lines[word.line].is_up and not self.deaf:
                    self.handle(Signalling(word.line, steps))
            elif self.now < end:
                self._advance(min(end, self.post.next_deadline or end))
            else:
                return self

    def checked(self):
        """Wait until the field has answered an interrogation, as a suspicion does."""
        return self.wait(45)

    def until(self, time):
        return self.wait((parse_time(time) - self.now) / 1000)

    def telegram(self, word):
        return encode_signalling(word.address, [name in self.true for name in names(word.steps)])

    def word_with(self, statement):
        return next(w for w in self.area.signalling_words if statement in map(str, w.steps))

    def take_over(self, post):
        self.post, post.client = post, Regulator(self.area)
        return self

    def handle(self, message):
        self._take(self.post.handle(self.now, message))
        return self

    # What the post says and believes

    def said(self, kind, **fields):
        return [
            event
            for event in self.events
            if event.kind == kind and all(getattr(event, k) == v for k, v in fields.items())
        ]

    def expect(self, kind, **fields):
        found = self.said(kind, **fields)
        assert len(found) == 1, f"{len(found)} times {kind} {fields} in {self.texts()}"
        return found[0]

    def texts(self, lang="en"):
        return [CATALOGUES[lang].text(event) for event in self.events]

    def alarms(self):
        """The kinds of the alarms that have been put on the desk."""
        return [e.kind for e in self.events if e.zone is Zone.ALARMS and e.number is not None]

    def open_alarms(self):
        return [alarm.kind for alarm in [*self.post.open_alarms, *self.advice()]]

    def advice(self):
        return list(self.post.states().desk.advice.values())

    def buffer(self):
        return {n: text.event.route for n, text in self.post.zones.texts[Zone.BUFFER].items()}

    def trains(self):
        trains = self.post.view().trains.items()
        return {number: [way.section for way in train.body] for number, train in trains}

    def reservation(self, section):
        return self.post.view().sections[section].reservation

    def forget(self):
        self.events, self.commands, self.interrogations = [], [], 0
        return self

    # The field

    def _advance(self, to):
        while (deadline := self.post.next_deadline) is not None and deadline <= to:
            self.now = max(self.now, deadline)
            self._take(self.post.advance(self.now))
        self.now = to

    def _next_word(self, at_leisure):
        if (self.true, self.dead) != self._all_told:
            for word in self.area.signalling_words:
                alive = word.outstation not in self.dead
                if alive and self._reported.get(id(word)) not in (None, self.telegram(word)):
                    self._all_told = None
                    return word
            self._all_told = set(self.true), set(self.dead)
        return next((w for w in self._asked if at_leisure and w.outstation not in self.dead), None)

    def _take(self, outputs):
        self.outputs += outputs
        for output in outputs:
            if isinstance(output, Event):
                self.events.append(output)
                for catalogue in CATALOGUES.values():
                    assert catalogue.text(output)
            elif isinstance(output, Interrogate):
                self.interrogations += 1
                words = [w for w in self.area.signalling_words if w.line == output.line]
                self._asked += [w for w in words if w.outstation not in self.dead]
            elif isinstance(output, Transmit):
                self._command(output)
        regulator = self.post.client
        while regulator and regulator.forecasts:
            forecast = regulator.forecasts.pop(0)
            if self.planner:
                regulator.plans.append(self.planner(forecast))
                self._take(self.post.consult(self.now))

    def _command(self, output):
        words = {w.address: w for w in self.area.command_words if w.line == output.line}
        address, truths = decode_command(output.commands, words)
        word = words[address]
        steps = [(step, truth) for step, truth in zip(word.steps, truths, strict=True) if step]
        self.commands.append({str(step) for step, truth in steps if truth})
        if not self.obeys or word.outstation in self.dead:
            return
        cleared = {step.name for step, truth in steps if truth and step.element == "signal"}
        for step, truth in steps:
            if step.element == "signal":
                self._show(step.name, step.name in cleared)
                continue
            self.true = self.true | {str(step)} if truth else self.true - {str(step)}
            if step.element == "point":
                normal = {f"point {step.name} normal"}
                self.true = self.true - normal if truth else self.true | normal

    def _show(self, signal, proceed):
        if not proceed:
            self.true.discard(f"signal {signal} proceed")
            self._spent.discard(signal)
        elif signal not in self._spent:
            self.true.add(f"signal {signal} proceed")

    def _lies(self, route):
        return all(f"point {name} {lie}" in self.true for name, lie in route.points.items())
