"""Which faults had to be reported, and which were.

A fault is *due* a report once the line has shown it for longer than its time limit. Time in
which the line was out does not count, and neither does what a train could explain.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from regelpost.area.times import MINUTE
from regelpost.area.words import Claim, Element
from regelpost.post.events import Event, Kind
from regelpost.quicktrol import timing
from yardsim.faults.kinds import FaultKind, Strike
from yardsim.journal import What
from yardsim.trial.history import Span, without
from yardsim.trial.limits import OVERDUE, latest_clearing, slowest_crawl
from yardsim.trial.testimony import Testimony
from yardsim.trial.truth import AFTERMATH, Life, Truth, ended

_QUESTIONS = (Kind.TRAIN_UNANNOUNCED, Kind.TRAIN_EARLY, Kind.TRAIN_PRESUMED)
_OF_A_SECTION = (
    *_QUESTIONS,
    Kind.UNEXPLAINED_OCCUPANCY,
    Kind.SECTION_STAYS_OCCUPIED,
    Kind.SECTION_HELD_TOO_LONG,
    Kind.SECTION_FLICKERS,
    Kind.SECTION_MISSED_TRAIN,
    Kind.SIGNAL_PASSED_AT_STOP,
)
_OF_A_ROUTE = (Kind.ROUTE_NOT_SET, Kind.SIGNAL_DROPPED)
_OF_A_POINT = (Kind.POINT_NOT_DETECTED, Kind.ELEMENT_NOT_SET, *_OF_A_ROUTE)
_SILENCE = (Kind.LINE_SILENT, Kind.OUTSTATION_SILENT, Kind.LINK_DOWN, Kind.TELEGRAM_REJECTED)
# A dispatcher can expect to hear of a dead outstation in this time, even if nothing is asked of it.
_UNNOTICED = 15 * MINUTE
_BOOKED_WAIT = 10 * MINUTE

Finding = tuple[bool, list[Event]]
"""Whether a report is due, and the events that are one."""


@dataclass(frozen=True, slots=True)
class Report:
    strike: Strike
    due: bool
    after: int | None
    """How long after it struck the post reported it, if it did."""


class FaultJudge:
    def __init__(self, truth: Truth, said: Testimony) -> None:
        self._truth, self._said = truth, said
        self._area, self._limits = truth.area, truth.area.limits
        self._tests: dict[FaultKind, Callable[[Strike], Finding]] = {
            FaultKind.TRAIN_LATE: self._late,
            FaultKind.TRAIN_EARLY: self._early,
            FaultKind.TRAIN_SLOW: self._slow,
            FaultKind.TRAIN_STALLS: self._slow,
            FaultKind.TRAIN_UNANNOUNCED: self._unannounced,
            FaultKind.DRIVER_DOES_NOT_BRAKE: self._overrun,
            FaultKind.POINT_SLOW: lambda s: self._undetected(s, s.fault.target, ended(s)),
            FaultKind.POINT_STUCK: lambda s: self._undetected(s, s.fault.target, ended(s)),
            FaultKind.POINT_LOSES_DETECTION: lambda s: self._undetected(
                s, s.fault.target, ended(s)
            ),
            FaultKind.SIGNAL_WILL_NOT_CLEAR: self._will_not_clear,
            FaultKind.SIGNAL_DROPS: self._drops,
            FaultKind.SECTION_STAYS_OCCUPIED: self._stays_occupied,
            FaultKind.SECTION_FALSELY_OCCUPIED: lambda s: self._phantom(
                s, s.fault.target, ended(s)
            ),
            FaultKind.SECTION_FLICKERS: self._flickers,
            FaultKind.SECTION_MISSES_TRAIN: self._misses,
            FaultKind.COMMAND_LOST: self._command_lost,
            FaultKind.TELEGRAM_LOST: self._noise,
            FaultKind.TELEGRAM_DISTORTED: self._noise,
            FaultKind.TELEGRAM_FLIPPED: self._noise,
            FaultKind.OUTSTATION_DEAD: self._silence,
            FaultKind.LINE_CUT: self._silence,
            FaultKind.LINK_CUT: self._link_cut,
        }

    def report(self, strike: Strike) -> Report:
        due, events = self._tests[strike.fault.kind](strike)
        first = min((event.time for event in events), default=None)
        return Report(strike, due, None if first is None else max(0, first - strike.begin))

    def _alarms(self, kinds: Iterable[Kind], begin: int, end: int) -> list[Event]:
        """Those that stood in this time, or came as soon after it as the line allowed."""
        end += self._limits.execution + 2 * self._truth.lag
        end = max([end, *[closes for _, closes in self._truth.blackouts(begin, end)]])
        return self._said.standing(tuple(kinds), begin, end)

    def _heard(self, begin: int, end: int) -> bool:
        return not self._truth.blackouts(begin, end)

    def _life(self, strike: Strike) -> Life | None:
        if strike.train:
            return self._truth.lives[strike.train]
        return self._truth.by_number.get(strike.fault.target)

    def _shown_occupied(self, section: str, begin: int, end: int) -> list[Span]:
        return list(
            self._truth.on_line(Element.SECTION, section, Claim.OCCUPIED).spans(True, begin, end)
        )

    def _late(self, strike: Strike) -> Finding:
        life = self._life(strike)
        if life is None:
            return False, []
        booked, section = life.workings[0].time, life.visits[0].section
        # While its entry is taken, a train is not late but kept out.
        free = without(
            [(booked, life.entered)], self._shown_occupied(section, booked, life.entered)
        )
        alarms = self._alarms([Kind.TRAIN_OVERDUE], booked, life.entered)
        return self._truth.outlasts(free, OVERDUE), [e for e in alarms if e.train in life.numbers]

    def _early(self, strike: Strike) -> Finding:
        life = self._life(strike)
        if life is None:
            return False, []
        early = [(life.entered, life.workings[0].time)]
        due = self._truth.outlasts(early, self._limits.early_margin) and self._came_plainly(life)
        return due, self._questions(life, life.visits[0].end)

    def _unannounced(self, strike: Strike) -> Finding:
        """One that takes the place of a train that is due shows only when that train comes too."""
        life = self._life(strike)
        if life is None:
            return False, []
        return self._came_plainly(life), self._questions(life, life.entered + AFTERMATH)

    def _came_plainly(self, life: Life) -> bool:
        first = life.visits[0]
        shown = self._truth.on_line(Element.SECTION, first.section, Claim.OCCUPIED)
        turns = shown.turns(first.begin, min(first.end, first.begin + self._truth.lag))
        return any(map(shown.at, turns)) and self._heard(first.begin, first.begin + self._truth.lag)

    def _questions(self, life: Life, until: int) -> list[Event]:
        alarms = self._alarms([*_QUESTIONS, Kind.UNEXPLAINED_OCCUPANCY], life.entered, until)
        return [event for event in alarms if event.section == life.visits[0].section]

    def _slow(self, strike: Strike) -> Finding:
        life, end = self._life(strike), ended(strike)
        visits = [v for v in life.visits if v.end > strike.begin and v.begin < end] if life else []
        due = any(
            self._truth.outlasts(
                self._shown_occupied(visit.section, limit, visit.end), self._truth.lag
            )
            and self._heard(visit.begin, limit)
            for visit in visits
            if (limit := latest_clearing(self._area, visit)) < min(visit.end, end)
        )
        sections, until = {v.section for v in visits}, max([end, *[v.end for v in visits]])
        alarms = self._alarms([Kind.SECTION_HELD_TOO_LONG], strike.begin, until)
        numbers = life.numbers if life else []
        return due, [e for e in alarms if e.section in sections or e.train in numbers]

    def _overrun(self, strike: Strike) -> Finding:
        """A signal that had been asked for may have cleared too briefly for the line to show it."""
        life, time, lag = self._life(strike), strike.begin, self._truth.lag
        signal = next(
            name
            for name, series in self._truth.passings.items()
            if any(p.life is life and p.at_stop for p in series.between(time, time))
        )
        routes = {route.name for route in self._area.routes_from[signal]}
        before = self._truth.passings[signal].last(time - 1)
        requests = self._said.events[Kind.ROUTE_REQUESTED]
        asked = requests.between(before[0].time if before else 0, time + lag)
        due = (
            bool(routes)
            and not any(e.route in routes for e in asked)
            and self._heard(time, time + lag)
        )
        beyond = {v.section for v in life.visits if time <= v.begin < time + lag} if life else set()
        alarms = self._alarms(
            [Kind.SIGNAL_PASSED_AT_STOP, Kind.UNEXPLAINED_OCCUPANCY], time, time + lag
        )
        return due, [e for e in alarms if e.signal == signal or e.section in beyond]

    def _undetected(self, strike: Strike, point: str, end: int) -> Finding:
        spans = [(strike.begin, end)]
        for claim in (Claim.NORMAL, Claim.REVERSE):
            lying = self._truth.on_line(Element.POINT, point, claim)
            spans = without(spans, lying.spans(True, strike.begin, end))
        return self._truth.outlasts(spans, self._limits.execution), [
            event
            for event in self._alarms(_OF_A_POINT, strike.begin, end)
            if event.name == point
            or (event.route and point in self._area.routes[event.route].points)
        ]

    def _of_signal(self, strike: Strike, *kinds: Kind) -> list[Event]:
        signal = strike.fault.target
        routes = {route.name for route in self._area.routes_from[signal]}
        alarms = self._alarms(kinds, strike.begin, ended(strike))
        return [event for event in alarms if event.signal == signal or event.route in routes]

    def _will_not_clear(self, strike: Strike) -> Finding:
        routes, end = self._area.routes_from[strike.fault.target], ended(strike)
        cancelled = [
            happening.time
            for route in routes
            for happening in self._truth.noted[What.CANCELLED, route.name].between(
                strike.begin, end
            )
        ]
        waited = [(strike.begin, min([end, *cancelled]))]
        due = bool(routes) and self._truth.outlasts(waited, self._limits.execution)
        return due, self._of_signal(strike, *_OF_A_ROUTE, Kind.SIGNAL_PASSED_AT_STOP)

    def _drops(self, strike: Strike) -> Finding:
        """A train that passes soon after makes a drop look like an ordinary return to stop."""
        truth, signal, begin = self._truth, strike.fault.target, strike.begin
        horizon = begin + self._limits.late_report + 2 * truth.lag
        shown = truth.on_line(Element.SIGNAL, signal, Claim.PROCEED)
        due = (
            bool(self._area.routes_from[signal])
            and shown.at(begin)
            and shown.ever(False, begin, begin + truth.lag)
            and not truth.passings[signal].between(begin, horizon)
            and self._heard(begin, horizon)
        )
        return due, self._of_signal(strike, *_OF_A_ROUTE, Kind.SIGNAL_PASSED_AT_STOP)

    def _of_section(self, section: str, begin: int, end: int, lives: Iterable[Life]) -> list[Event]:
        numbers = {number for life in lives for number in life.numbers}
        return [
            event
            for event in self._alarms(
                (*_OF_A_SECTION, *_OF_A_ROUTE, Kind.TRAIN_NOT_DETECTED), begin, end
            )
            if event.section == section
            or event.train in numbers
            or (event.route and section in self._area.routes[event.route].sections)
        ]

    def _stays_occupied(self, strike: Strike) -> Finding:
        """It shows when the section after it clears, or else when its own time is up."""
        life, section, end = self._life(strike), strike.fault.target, ended(strike)
        visits = life.visits if life else []
        own = next(v for v in reversed(visits) if v.section == section and v.end <= strike.begin)
        later = [v.end + self._limits.late_report for v in visits if v.begin > own.begin]
        limit = max(strike.begin, min([latest_clearing(self._area, own), *later]))
        shown = self._shown_occupied(section, limit, end) if limit < end else []
        due = self._truth.outlasts(shown, self._truth.lag)
        return due, self._of_section(section, strike.begin, end, [own.life])

    def _phantom(self, strike: Strike, section: str, end: int) -> Finding:
        """Where a train could have run into it, it has the time that such a train would have."""
        truth, track, begin = self._truth, self._area.track, strike.begin
        ways = track.sections[section].ways
        near = {section} | {w.section for way in ways for w in track.onward(way)}
        near |= {
            w.section for n in near for way in track.sections[n].ways for w in track.onward(way)
        }
        around = [
            visit for name in sorted(near) for visit in truth.visitors(name, begin - truth.lag, end)
        ]
        limit = self._limits.late_report
        if around or any(way.start in track.edges for way in ways):
            limit = slowest_crawl(self._area, section) + truth.lag
            limit += _BOOKED_WAIT if any(track.sections[name].platform for name in near) else 0
        trains = [(v.begin, v.end + truth.lag) for v in around if v.section == section]
        spans = without(self._shown_occupied(section, begin, end), trains)
        events = self._of_section(section, begin, end, [visit.life for visit in around])
        return truth.outlasts(spans, limit), events

    def _flickers(self, strike: Strike) -> Finding:
        """Beyond the comings and goings of trains, the line must have shown it at least twice."""
        section, begin, end = strike.fault.target, strike.begin, ended(strike) + self._truth.lag
        visits = self._truth.visitors(section, begin - self._truth.lag, end)
        turns = self._truth.on_line(Element.SECTION, section, Claim.OCCUPIED).turns(begin, end)
        due = len(turns) >= 2 * len(visits) + 4 and self._heard(begin, end)
        return due, self._of_section(section, begin, end, [visit.life for visit in visits])

    def _misses(self, strike: Strike) -> Finding:
        life, section, begin = self._life(strike), strike.fault.target, strike.begin
        end = ended(strike) + self._truth.lag
        unseen = not self._shown_occupied(section, begin, end) and self._heard(begin, end)
        skips = self._said.events[Kind.SECTION_SKIPPED].between(begin, end + 2 * self._truth.lag)
        events = self._of_section(section, begin, end, [life] if life else [])
        return unseen, events + [event for event in skips if event.section == section]

    def _command_lost(self, strike: Strike) -> Finding:
        truth, begin, end = self._truth, strike.begin, ended(strike)
        patience = self._limits.execution + truth.lag
        requests = self._said.events[Kind.ROUTE_REQUESTED].between(begin - truth.lag, end)
        due = self._heard(begin, end + patience) and any(
            not truth.noted[What.RESERVED, event.route or ""].between(
                event.time, max(event.time, begin) + patience
            )
            for event in requests
        )
        kinds = (Kind.ROUTE_NOT_SET, Kind.ROUTE_NOT_CANCELLED, Kind.ELEMENT_NOT_SET)
        return due, self._alarms(kinds, begin, end + truth.lag)

    def _noise(self, strike: Strike) -> Finding:
        """A telegram that passes for a good one shows by the wrong state that it leaves."""
        truth, begin, end = self._truth, strike.begin, ended(strike) + timing.SIGNALLING_PERIOD
        spoilt = truth.disturbances.between(begin, end)
        if any(disturbance.evident for disturbance in spoilt):
            line_out = truth.struck([FaultKind.LINE_CUT, FaultKind.LINK_CUT], begin, end)
            return not line_out, self._alarms([Kind.TELEGRAM_REJECTED], begin, end)
        findings: list[Finding] = []
        for step in {s: None for d in spoilt for word in d.words for s in word.steps if s}:
            shown = truth.on_line(*step)
            if shown.at(end) != truth.in_field(*step).at(end):
                righted = min([end + AFTERMATH, *shown.turns(end, end + AFTERMATH)])
                if step.element is Element.SECTION and shown.at(end):
                    findings.append(self._phantom(strike, step.name, righted))
                elif step.element is Element.POINT and step.claim is not Claim.LOCKED:
                    findings.append(self._undetected(strike, step.name, righted))
        return any(due for due, _ in findings), [e for _, events in findings for e in events]

    def _silence(self, strike: Strike) -> Finding:
        """Silence shows once something has been asked, and has to be confirmed by asking again."""
        begin, end = strike.begin, ended(strike)
        unheard = self._truth.noted[What.UNHEARD, strike.fault.target].between(begin, end)
        asked = min([begin + _UNNOTICED, *[happening.time for happening in unheard]])
        due = end - asked > self._limits.execution + 4 * self._truth.lag
        alarms = self._alarms(_SILENCE, begin, end)
        own = [
            e
            for e in alarms
            if e.name in (None, strike.fault.target) or e.line == strike.fault.target
        ]
        return due, own

    def _link_cut(self, strike: Strike) -> Finding:
        due = ended(strike) - strike.begin > timing.SILENCE + timing.POLL
        return due, self._alarms([Kind.LINK_DOWN], strike.begin, ended(strike))
