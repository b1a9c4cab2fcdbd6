"""From release 1's state to a snapshot of version 2, as plain data.

Release 1 kept some facts only as open alarms. Version 2 has them in the subsystem that owns them.
"""

from collections.abc import Iterable
from typing import Any

from regelpost.area.elements import COMMANDED, Claim, Element, Statement
from regelpost.area.model import Area
from regelpost.legacy.core.elements import command_of, needs
from regelpost.legacy.core.state import Hold, State
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.snapshot import state_adapter
from regelpost.post.events import ADVICE, Kind, Reason

_Data = dict[str, Any]

_SYMPTOMS = {
    Kind.UNEXPLAINED_OCCUPANCY: "unexplained",
    Kind.SECTION_STAYS_OCCUPIED: "stuck",
    Kind.SECTION_FLICKERS: "flickers",
}
_RENAMED_TIMERS = {
    Check.FORGET_FAILURE: "route-failure",
    Check.ORDER: "move",
    Check.HELD: "standstill",
}


def migrate(state: State, area: Area | None) -> _Data:
    """Without the area the words mean nothing, so then no element counts as heard."""
    old: _Data = state_adapter().dump_python(state)

    def taken(names: str) -> _Data:
        return {name: old[name] for name in names.split()}

    post = {
        "agenda": {"now": state.now, "timers": _timers(state)},
        "field": _field(state, area),
        "timetable": taken("expected successors out_of_turn came_early entry_delays daily")
        | taken("booked_until clock_steps")
        | {"overdue": _about(state, Kind.TRAIN_OVERDUE), "done": old["departed"]},
        "routes": taken("failed_at left_standing cleared_at blocks commanded unconfirmed")
        | _routes(state, old, area),
        "tracking": taken("occupants left_by skipped_by serials provisionals")
        | {"trains": {serial: _train(state, train) for serial, train in old["trains"].items()}},
        "supervision": taken("unwarned") | _supervision(state, old),
        "desk": taken("lamps mode rule started_as") | _desk(state, old),
    }
    silent = [(line, "") for line in _about(state, Kind.LINE_SILENT)]
    silent += [each.partition(" ")[::2] for each in _about(state, Kind.OUTSTATION_SILENT)]
    quicktrol = taken("raw lines heard heard_at stale suspected") | {
        "failed": _about(state, Kind.LINK_DOWN),
        "noisy": _about(state, Kind.TELEGRAM_REJECTED),
        "silent": silent,
        "first_halves": {},
    }
    return {"post": post, "unsettled": _unsettled(state, area), "quicktrol": quicktrol}


def _about(state: State, kind: Kind) -> list[str]:
    return [about for each, about in state.alarms if each is kind]


def _statements(area: Area | None, words: Iterable[int]) -> list[Statement]:
    return [s for index in words for s in area.signalling_words[index].steps if s] if area else []


def _timers(state: State) -> list[_Data]:
    live = (e for e in sorted(state.timers.queue) if state.timers.running.get(e.timer) == e.order)
    return [
        {
            "kind": _RENAMED_TIMERS.get(entry.timer.check, entry.timer.check.replace("_", "-")),
            "subject": _subject(entry.timer),
            "due": entry.due,
            "wake": entry.wake,
        }
        for entry in live
        if entry.timer.check is not Check.REVIEW
    ]


def _subject(timer: Timer) -> str:
    if timer.element is None:
        return timer.name
    claim = Claim.LOCKED if timer.check is Check.RELEASE else COMMANDED[timer.element][0]
    return f"{timer.element} {timer.name} {claim}"


def _field(state: State, area: Area | None) -> _Data:
    return {
        "heard": _statements(area, state.heard),
        "true": state.reported,
        "stale": _statements(area, state.stale),
        "defects": {
            section: {"symptom": _SYMPTOMS[kind], "since": alarm.time}
            for (kind, section), alarm in state.alarms.items()
            if kind in _SYMPTOMS
        },
        "undetected": _about(state, Kind.POINT_NOT_DETECTED),
    }


def _routes(state: State, old: _Data, area: Area | None) -> _Data:
    return {
        "reservations": {
            name: old["holds"][name] | _reservation(hold, area)
            for name, hold in state.holds.items()
        },
        "entered": {serial: train.routes for serial, train in state.trains.items() if train.routes},
        "not_set": _about(state, Kind.ROUTE_NOT_SET),
        "unasked": _about(state, Kind.SIGNAL_CLEARED_UNASKED),
        "wanted": {
            c: truth for c, truth in state.wanted.items() if c.element is not Element.SIGNAL
        },
        "moves": old["orders"],
    }


def _reservation(hold: Hold, area: Area | None) -> _Data:
    first = []
    if area:
        route = area.routes[hold.route]
        commands = [*needs(route), *(command_of(Element.STOP_PASS, s) for s in route.stop_passes)]
        words = [area.command_words[index] for index in hold.words_first]
        first = [command for command in commands if any(command in w.steps for w in words)]
    return {
        "clearance": "withdrawn" if hold.withdrawn else "given" if hold.cleared else "none",
        "command": {
            "pending": hold.to_send,
            "first": first,
            "not_before": hold.not_before,
            "rearm": hold.rearm,
            "asked_at": hold.asked_at,
        },
    }


def _train(state: State, train: _Data) -> _Data:
    undetected = state.alarms.get((Kind.TRAIN_NOT_DETECTED, train["serial"]))
    record = state.trains[train["serial"]]
    return train | {
        "body": [
            stretch | {"way": step.way._asdict()}
            for stretch, step in zip(train["body"], record.body, strict=True)
        ],
        "trail": [way._asdict() for way in record.trail],
        "started_from": record.started_from and record.started_from._asdict(),
        "out_of_turn": (Kind.TRAIN_OUT_OF_TURN, train["serial"]) in state.alarms,
        "undetected_since": undetected.time if undetected else None,
    }


def _supervision(state: State, old: _Data) -> _Data:
    return {
        "alarms": {key: alarm for key, alarm in old["alarms"].items() if key[0] not in ADVICE},
        "leave_by": {
            serial: {step.way.section: step.due for step in train.body}
            for serial, train in state.trains.items()
        },
        "standstills": {
            serial: {"section": alarm.section, "explained": alarm.reason != Reason.NO_KNOWN_REASON}
            for (kind, serial), alarm in state.alarms.items()
            if kind is Kind.SECTION_HELD_TOO_LONG
        },
        "unreleased": [about.split() for about in _about(state, Kind.NOT_RELEASED)],
        "closed": _about(state, Kind.CROSSING_CLOSED_TOO_LONG),
    }


def _desk(state: State, old: _Data) -> _Data:
    return {
        "zones": old["desk"] | {"texts": old["desk"]["zones"]},
        "worked": {serial: train.worked for serial, train in state.trains.items()},
        "approved": [serial for serial, train in state.trains.items() if train.approved],
        "advice": {about: each for (kind, about), each in old["alarms"].items() if kind in ADVICE},
        "decisions": old["regulation"]["decisions"],
    }


def _unsettled(state: State, area: Area | None) -> _Data | None:
    if (inherited := state.inherited) is None:
        return None
    words = range(len(area.signalling_words)) if area else ()
    return {
        "routes": inherited.routes,
        "known": set(_statements(area, words)) - inherited.unheard,
        "true": inherited.reported,
        "compared": inherited.compared,
    }
