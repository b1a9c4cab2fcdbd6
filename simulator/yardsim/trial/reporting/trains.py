"""Faults of trains."""

from regelpost.area.elements import Claim, Element
from regelpost.post.events import Event, Kind
from yardsim.faults.kinds import Strike
from yardsim.trial.history import without
from yardsim.trial.limits import OVERDUE, latest_clearing
from yardsim.trial.reporting.evidence import Evidence, Finding
from yardsim.trial.testimony import QUESTIONS
from yardsim.trial.truth import AFTERMATH, Life, Visit, ended


def late(case: Evidence, strike: Strike) -> Finding:
    """While its entry is taken, a train is not late but kept out."""
    life = case.life(strike)
    booked, came = life.workings[0].time, life.entered
    free = without([(booked, came)], case.shown_occupied(life.visits[0].section, booked, came))
    alarms = case.alarms([Kind.TRAIN_OVERDUE], booked, came)
    own = [alarm for alarm in alarms if alarm.train in life.numbers]
    return Finding(case.truth.outlasts(free, OVERDUE), own)


def early(case: Evidence, strike: Strike) -> Finding:
    life = case.life(strike)
    too_early = life.workings[0].time - life.entered > case.limits.early_margin + case.lag
    questions = _questions(case, life, life.visits[0].end)
    return Finding(too_early and _shown_coming(case, life.visits[0]), questions)


def unannounced(case: Evidence, strike: Strike) -> Finding:
    """One that takes the place of a train that is due shows only when that train comes too."""
    life = case.life(strike)
    return Finding(
        _shown_coming(case, life.visits[0]), _questions(case, life, life.entered + AFTERMATH)
    )


def slow(case: Evidence, strike: Strike) -> Finding:
    """The post starts each timer as late as it hears of the train."""
    life, end = case.life(strike), ended(strike)
    visits = [visit for visit in life.visits if visit.end > strike.begin and visit.begin < end]
    due = any(
        case.truth.outlasts(case.shown_occupied(visit.section, limit, visit.end), case.lag)
        and case.heard(visit.begin, limit)
        for visit in visits
        if (limit := latest_clearing(case.area, visit)) < min(visit.end, end)
    )
    sections, until = {v.section for v in visits}, max([end, *[v.end for v in visits]])
    alarms = case.alarms([Kind.SECTION_HELD_TOO_LONG], strike.begin, until)
    return Finding(due, [e for e in alarms if e.section in sections or e.train in life.numbers])


def overrun(case: Evidence, strike: Strike) -> Finding:
    """A signal that had been asked for may have cleared too briefly for the line to show it."""
    life, time, soon = case.life(strike), strike.begin, strike.begin + case.lag
    passed = [
        (name, series)
        for name, series in case.truth.passings.items()
        if any(passing.life is life and passing.at_stop for passing in series.between(time, time))
    ]
    if not passed:
        # Its train stop has braked it, and on the line a train that stops short is no fault.
        return Finding(False, [])
    signal, passings = passed[0]
    previous = max((passing.time for passing in passings.last(time - 1)), default=0)
    worked = not case.area.track.signals[signal].automatic
    due = worked and not case.requested(signal, previous, soon) and case.heard(time, soon)
    beyond = [visit for visit in life.visits if time <= visit.begin < soon]
    if beyond and not _shown_coming(case, beyond[0]):
        return _hidden_overrun(case, life, time, due)
    alarms = case.alarms([Kind.SIGNAL_PASSED_AT_STOP, Kind.UNEXPLAINED_OCCUPANCY], time, soon)
    sections = {visit.section for visit in beyond}
    return Finding(due, [e for e in alarms if e.signal == signal or e.section in sections])


def _hidden_overrun(case: Evidence, life: Life, time: int, due: bool) -> Finding:
    """Beyond the signal the line showed another train. All that shows is a berth that clears."""
    berth = next(visit for visit in reversed(life.visits) if visit.begin < time)
    due = due and berth.end < time + case.lag and case.heard(time, berth.end + case.lag)
    alarms = case.alarms(Kind, time, time + 2 * case.lag)
    return Finding(due, [e for e in alarms if e.train in life.numbers and e.time >= time])


def _shown_coming(case: Evidence, visit: Visit) -> bool:
    """The line showed the section becoming occupied."""
    soon = visit.begin + case.lag
    shown = case.truth.on_line(Element.SECTION, visit.section, Claim.OCCUPIED)
    turns = shown.turns(visit.begin, soon)
    return any(map(shown.at, turns)) and case.heard(visit.begin, soon)


def _questions(case: Evidence, life: Life, until: int) -> list[Event]:
    alarms = case.alarms([*QUESTIONS, Kind.UNEXPLAINED_OCCUPANCY], life.entered, until)
    return [alarm for alarm in alarms if alarm.section == life.visits[0].section]
