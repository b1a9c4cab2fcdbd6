"""Faults of points, signals and sections."""

from collections.abc import Iterable

from regelpost.area.elements import Claim, Element
from regelpost.area.times import MINUTE
from regelpost.area.track import Track
from regelpost.post.events import Event, Kind
from yardsim.faults.kinds import Strike
from yardsim.trial.history import without
from yardsim.trial.limits import latest_clearing, slowest_crawl
from yardsim.trial.reporting.evidence import Evidence, Finding
from yardsim.trial.testimony import QUESTIONS
from yardsim.trial.truth import Visit, ended

_OF_A_ROUTE = (Kind.ROUTE_NOT_SET, Kind.SIGNAL_DROPPED)
_OF_A_POINT = (*_OF_A_ROUTE, Kind.POINT_NOT_DETECTED, Kind.ELEMENT_NOT_SET)
_OF_A_SIGNAL = (*_OF_A_ROUTE, Kind.SIGNAL_PASSED_AT_STOP)
_OF_A_SECTION = (
    *_OF_A_SIGNAL,
    *QUESTIONS,
    Kind.UNEXPLAINED_OCCUPANCY,
    Kind.SECTION_STAYS_OCCUPIED,
    Kind.SECTION_HELD_TOO_LONG,
    Kind.SECTION_FLICKERS,
    Kind.SECTION_MISSED_TRAIN,
    Kind.TRAIN_NOT_DETECTED,
)
_BOOKED_WAIT = 10 * MINUTE


def point(case: Evidence, strike: Strike) -> Finding:
    return out_of_detection(case, strike.fault.target, strike.begin, ended(strike))


def out_of_detection(case: Evidence, name: str, begin: int, end: int) -> Finding:
    spans = [(begin, end)]
    for claim in (Claim.NORMAL, Claim.REVERSE):
        spans = without(
            spans, case.truth.on_line(Element.POINT, name, claim).spans(True, begin, end)
        )
    reports = [
        alarm
        for alarm in case.alarms(_OF_A_POINT, begin, end)
        if alarm.name == name or (alarm.route and name in case.area.routes[alarm.route].points)
    ]
    return Finding(case.truth.outlasts(spans, case.limits.execution), reports)


def will_not_clear(case: Evidence, strike: Strike) -> Finding:
    asked = case.requested(strike.fault.target, strike.begin - case.lag, strike.begin)
    lasted = case.truth.outlasts([(strike.begin, ended(strike))], case.limits.execution)
    return Finding(asked and lasted, _of_signal(case, strike))


def drops(case: Evidence, strike: Strike) -> Finding:
    """A train that passes soon after makes a drop look like an ordinary return to stop."""
    signal, begin = strike.fault.target, strike.begin
    horizon = begin + case.limits.late_report + case.lag
    shown = case.truth.on_line(Element.SIGNAL, signal, Claim.PROCEED)
    due = (
        shown.at(begin)
        and shown.ever(False, begin, begin + case.lag)
        and not case.truth.passings[signal].between(begin, horizon)
        and case.heard(begin, horizon)
    )
    return Finding(due, _of_signal(case, strike))


def stays_occupied(case: Evidence, strike: Strike) -> Finding:
    """It shows when the section after it clears, or else when its own time is up."""
    own, end = _visit(case, strike), ended(strike)
    later = [v.end + case.limits.late_report for v in own.life.visits if v.begin > own.begin]
    limit = max(strike.begin, min([latest_clearing(case.area, own), *later]))
    due = case.truth.outlasts(case.shown_occupied(own.section, limit, end), case.lag)
    return Finding(due, _of_section(case, own.section, strike.begin, end, [own]))


def falsely_occupied(case: Evidence, strike: Strike) -> Finding:
    return phantom(case, strike.fault.target, strike.begin, ended(strike))


def phantom(case: Evidence, section: str, begin: int, end: int) -> Finding:
    """Where a train could have run into it, it has the time that such a train would have."""
    track = case.area.track
    near = _neighbours(track, _neighbours(track, [section]))
    around = [v for name in near for v in case.truth.visitors(name, begin - case.lag, end)]
    limit = case.limits.late_report
    if around or any(way.start in track.edges for way in track.sections[section].ways):
        limit = slowest_crawl(case.area, section) + case.lag
        limit += _BOOKED_WAIT if any(track.sections[name].platform for name in near) else 0
    trains = [(v.begin, v.end + case.lag) for v in around if v.section == section]
    spans = without(case.shown_occupied(section, begin, end), trains)
    return Finding(
        case.truth.outlasts(spans, limit), _of_section(case, section, begin, end, around)
    )


def flickers(case: Evidence, strike: Strike) -> Finding:
    """Beyond the comings and goings of trains, the line must have shown it at least twice."""
    section, begin, end = strike.fault.target, strike.begin, ended(strike) + case.lag
    visits = case.truth.visitors(section, begin - case.lag, end)
    turns = case.truth.on_line(Element.SECTION, section, Claim.OCCUPIED).turns(begin, end)
    due = len(turns) >= 2 * len(visits) + 4 and case.heard(begin, end)
    return Finding(due, _of_section(case, section, begin, end, visits))


def misses_train(case: Evidence, strike: Strike) -> Finding:
    """It shows if the train has gone by unseen, or has left the section before it."""
    own, begin, end = _visit(case, strike), strike.begin, ended(strike)
    vanished = [(v.end, end) for v in own.life.visits if v.begin < own.begin < v.end][-1:]
    shows = own.end <= end or case.truth.outlasts(vanished, case.limits.late_report)
    unseen = not case.shown_occupied(own.section, begin, end) and case.heard(begin, end)
    skips = case.said.events[Kind.SECTION_SKIPPED].between(begin, end + 3 * case.lag)
    reports = _of_section(case, own.section, begin, end, [own])
    return Finding(shows and unseen, reports + [e for e in skips if e.section == own.section])


def _visit(case: Evidence, strike: Strike) -> Visit:
    visits = reversed(case.life(strike).visits)
    return next(v for v in visits if v.section == strike.fault.target and v.begin <= strike.begin)


def _neighbours(track: Track, sections: list[str]) -> list[str]:
    ways = [way for name in sections for way in track.sections[name].ways]
    return sorted({*sections, *[beyond.section for way in ways for beyond in track.onward(way)]})


def _of_signal(case: Evidence, strike: Strike) -> list[Event]:
    alarms = case.alarms(_OF_A_SIGNAL, strike.begin, ended(strike))
    return [alarm for alarm in alarms if case.is_from(alarm, strike.fault.target)]


def _of_section(
    case: Evidence, section: str, begin: int, end: int, visits: Iterable[Visit]
) -> list[Event]:
    numbers = {number for visit in visits for number in visit.life.numbers}
    return [
        alarm
        for alarm in case.alarms(_OF_A_SECTION, begin, end)
        if alarm.section == section
        or alarm.train in numbers
        or (alarm.route and section in case.area.routes[alarm.route].sections)
    ]
