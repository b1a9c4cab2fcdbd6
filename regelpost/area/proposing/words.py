"""Outstations, their words and addresses, and as many code lines as the traffic needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, product
from math import inf

from regelpost.area.definition.coding import COMMAND_ROOM, COUPLED_ROOM
from regelpost.area.definition.schema import AREA, CommandEntry, SignallingEntry, WordsFile
from regelpost.area.elements import COMMANDED, Claim, Element, Statement
from regelpost.area.model import Area, Working
from regelpost.area.problems import InputError, Problem
from regelpost.area.proposing.names import Names, typeable
from regelpost.area.proposing.reports import Report, reports_of
from regelpost.area.times import HOUR, MINUTE
from regelpost.area.track import Way
from regelpost.area.traffic import changes, load_of, telegrams

BUSIEST = 17
"""Telegrams a minute, or half of what a line carries: they come in bursts, and must not queue."""

_CODES = ["".join(signs) for signs in product("+-", repeat=3)]
_ADDRESS = 6
_GROUPS = 4
_ASSUMED_HEADWAY = 15 * MINUTE

Steps = list[Statement]


@dataclass(frozen=True)
class _Outstation:
    reports: list[Report]
    commands: list[Steps]
    sent: list[int]
    """When its signalling telegrams are expected."""


def propose_words(area: Area, workings: Sequence[Working]) -> WordsFile:
    """On the area's own lines, if it names any."""
    outstations = list(_outstations(area, workings or _assumed_traffic(area)))
    shares = _share_out(outstations, area.lines) if area.lines else _fewest_lines(outstations)
    names, line_names = Names(), Names()
    commands: list[CommandEntry | None] = []
    reports: list[SignallingEntry | None] = []
    for number, share in enumerate(shares):
        wish = typeable(_place(share).lower()).replace("/", "") if len(shares) > 1 else "main"
        line = area.lines[number] if area.lines else line_names.give(wish or "line")
        for code, outstation in zip(_CODES, share, strict=False):
            name = names.give(_place([outstation]) or "outstation")
            for address, steps in zip(_addresses(code), outstation.commands, strict=False):
                coupled = len(steps) > COMMAND_ROOM - _ADDRESS
                word = _entry(line, name, address, steps).model_dump()
                commands.append(CommandEntry(**word, coupled=coupled))
            for address, report in zip(_addresses(code), outstation.reports, strict=False):
                reports.append(_entry(line, name, address, report.steps))
    return WordsFile.model_construct(command_words=commands, signalling_words=reports)


def _entry(line: str, outstation: str, address: str, steps: Steps) -> SignallingEntry:
    texts = [str(step) for step in steps]
    return SignallingEntry(line=line, outstation=outstation, address=address, steps=texts)


def _addresses(station: str) -> list[str]:
    """All have an odd number of minus signs, so one flipped step never makes another address."""
    return [station + group for group in _CODES if (station + group).count("-") % 2]


def _place(outstations: Sequence[_Outstation]) -> str:
    places = Counter(report.near for station in outstations for report in station.reports)
    return places.most_common(1)[0][0]


def _assumed_traffic(area: Area) -> list[Working]:
    """For an hour, a train sets out from every edge, over each of its itineraries in turn."""
    starts: dict[Way, list[str]] = defaultdict(list)
    for name, itinerary in area.itineraries.items():
        if itinerary.ways[0].start in area.track.edges or not area.track.edges:
            starts[itinerary.ways[0]].append(name)
    kind = next(iter(area.train_types))
    return [
        Working(time + number * MINUTE % _ASSUMED_HEADWAY, "", kind, name)
        for number, names in enumerate(starts.values())
        for time, name in zip(range(0, HOUR, _ASSUMED_HEADWAY), cycle(names))
    ]


def _outstations(area: Area, workings: Sequence[Working]) -> Iterator[_Outstation]:
    reports = reports_of(area.track)
    homes = {step: number for number, report in enumerate(reports) for step in report.steps}
    sent = telegrams(changes(area, workings), homes)
    needs = {name: _needs(area, name) for name in area.track.signals}
    commanded = {step for steps in needs.values() for step in steps}

    def of(first: int, end: int) -> _Outstation:
        times = [time for number in range(first, end) for time in sent.get(number, ())]
        words = reports[first:end]
        return _Outstation(words, _commands(words, needs, commanded), times)

    first, largest = 0, min(_GROUPS, max(1, len(reports) // max(1, len(area.lines))))
    while first < len(reports):
        sizes = range(min(largest, len(reports) - first), 0, -1)
        for outstation in (of(first, first + size) for size in sizes):
            if len(outstation.commands) <= _GROUPS and load_of(outstation.sent).peak <= BUSIEST:
                break
        yield outstation
        first += len(outstation.reports)


def _needs(area: Area, signal: str) -> Steps:
    """The signal, and as much as fits of what its routes need: they then take one command."""
    routes = area.routes_from[signal]
    if area.track.signals[signal].automatic:
        return []
    own = [Statement(Element.SIGNAL, signal, Claim.PROCEED)]
    if any(route.on_sight for route in routes):
        own.append(Statement(Element.SIGNAL, signal, Claim.ON_SIGHT))
    needed = Counter(
        Statement(element, name, COMMANDED[element][0])
        for route in routes
        for element, names in (
            (Element.POINT, route.points),
            (Element.LOCK, route.locks),
            (Element.DIRECTION, route.directions),
            (Element.STOP_PASS, route.stop_passes),
        )
        for name in names
    )
    return own + [step for step, _ in needed.most_common(COUPLED_ROOM - _ADDRESS - len(own))]


def _commands(
    reports: list[Report], needs: dict[str, Steps], commanded: set[Statement]
) -> list[Steps]:
    """Single commands where they will do, since a coupled one takes twice as long."""
    elements = dict.fromkeys((s.element, s.name) for report in reports for s in report.steps)
    wishes = [needs[name] for element, name in elements if element is Element.SIGNAL]
    others = (Statement(e, name, COMMANDED[e][0]) for e, name in elements if e in COMMANDED)
    wishes += [[step] for step in others if step not in commanded]
    single, coupled = COMMAND_ROOM - _ADDRESS, COUPLED_ROOM - _ADDRESS
    for room in (single, coupled):
        words: list[set[Statement]] = []
        for wish in sorted(wishes, key=len, reverse=True):
            fits = [
                w for w in words if len(w.union(wish)) <= (coupled if len(w) > single else room)
            ]
            if fits:
                max(fits, key=lambda word: len(word.intersection(wish))).update(wish)
            else:
                words.append(set(wish))
        if len(words) <= _GROUPS:
            break
    return [sorted(word) for word in words]


def _fewest_lines(outstations: list[_Outstation], most: float = BUSIEST) -> list[list[_Outstation]]:
    lines: list[list[_Outstation]] = [[]]
    for outstation in outstations:
        sent = (time for other in (*lines[-1], outstation) for time in other.sent)
        if lines[-1] and (len(lines[-1]) == len(_CODES) or load_of(sent).peak > most):
            lines.append([])
        lines[-1].append(outstation)
    return lines


def _share_out(outstations: list[_Outstation], lines: Sequence[str]) -> list[list[_Outstation]]:
    """As evenly as the outstations' order along the track allows."""
    least = len(_fewest_lines(outstations, inf))
    if not least <= len(lines) <= len(outstations):
        cause = f"the track needs from {least} to {len(outstations)} code lines, not {len(lines)}"
        raise InputError(Problem(AREA, "lines", cause, "leave lines out to have them chosen"))
    most = 1.0
    while len(shares := _fewest_lines(outstations, most)) > len(lines):
        most *= 1.2
    while len(shares) < len(lines):
        index = max(range(len(shares)), key=lambda n: len(shares[n]))
        share, half = shares[index], len(shares[index]) // 2
        shares[index : index + 1] = share[:half], share[half:]
    return shares
