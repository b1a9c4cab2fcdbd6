"""From the options to a service that is ready to run. All input is checked before it is."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import datetime

from regelpost.area.loading import find_timetable, load_area
from regelpost.area.model import Area, Working
from regelpost.area.problems import InputError, Problem, quoted, suggestion
from regelpost.area.times import DAY, SECOND, format_time
from regelpost.area.timetable import read_timetable
from regelpost.cli.options import Options
from regelpost.post.processor import Post
from regelpost.regulation.regulator import Regulator
from regelpost.service.clock import Clock, on_or_after, origin_of, time_of_day
from regelpost.service.engine import Engine
from regelpost.service.field import SIMULATOR, open_field, start_before
from regelpost.service.live import LiveService
from regelpost.service.planner import Worker
from regelpost.service.script import Cue, read_script
from regelpost.service.serial_link import Port
from regelpost.service.service import Service
from regelpost.service.simulated import SimulatedService


def wire(options: Options) -> tuple[Service, datetime]:
    """The service, and the moment that is time 0 on its clock. Raises `InputError`."""
    area = load_area(options.area)
    lines = [_split(line, area) for line in options.lines]
    simulated = any(url.partition(":")[0] == SIMULATOR for _, url in lines)
    timetable: Sequence[Working] = ()
    if (simulated or options.timetable is not None) and (
        file := find_timetable(options.area, options.timetable)
    ):
        timetable = read_timetable(file, area)
    today = datetime.now()
    service, start = (_simulated if simulated else _live)(options, area, timetable, today)
    return service, origin_of(start, today)


def _simulated(
    options: Options, area: Area, timetable: Sequence[Working], today: datetime
) -> tuple[Service, int]:
    scenario = _scenario(options.lines, area)
    if options.start is None:
        times = [working.time for working in timetable[:1]]
        script = _script(options, around=times[0] if times else 0)
        times += [cue.time for cue in script[:1]]
        start = start_before(area, min(times)) if times else time_of_day(today) // SECOND * SECOND
    else:
        start = _in_timetable(options.start, timetable)
        script = _script(options, around=start, earliest=start)
    field = open_field(area, timetable, start, scenario)
    engine = Engine(_post(options, area, field.timetable, start), start, field, Worker().answer)
    service = SimulatedService(
        engine,
        field,
        Clock(start, options.speed),
        script,
        _until(options, start),
        hurry=options.start is None,
        watched=not options.headless,
    )
    return service, start


def _live(
    options: Options, area: Area, timetable: Sequence[Working], today: datetime
) -> tuple[Service, int]:
    urls = _urls(options.lines, area)
    if options.speed != 1:
        raise _wrong("--speed", "a real line runs in real time", f"use --line {SIMULATOR}")
    start = _in_timetable(time_of_day(today) if options.start is None else options.start, timetable)
    clock = Clock(start)
    if options.start is None:
        clock.start()
    script = _script(options, around=start, earliest=start // SECOND * SECOND)
    until = _until(options, start)
    engine = Engine(_post(options, area, timetable, start), start)
    return LiveService(engine, _open(urls, options.baud), clock, script, until), start


def _post(options: Options, area: Area, timetable: Sequence[Working], start: int) -> Post:
    regulator = Regulator(area)
    return Post(area, timetable, start, mode=options.mode, rule=options.rule, regulator=regulator)


def _script(options: Options, around: int, earliest: int = 0) -> tuple[Cue, ...]:
    return read_script(options.script, around, earliest) if options.script else ()


def _in_timetable(start: int, timetable: Sequence[Working]) -> int:
    """A start in the small hours belongs to the second day of an evening's timetable."""
    if timetable and start + DAY <= timetable[-1].time:
        return on_or_after(timetable[0].time, start)
    return start


def _until(options: Options, start: int) -> int | None:
    if options.until is None:
        return None
    until = on_or_after(start, options.until)
    if until <= start:
        cause = f"{format_time(until)} is not after the start at {format_time(start)}"
        raise _wrong("--until", cause, f"for the next day, write {format_time(until + DAY)}")
    return until


def _split(line: str, area: Area) -> tuple[str | None, str]:
    """A path or a scenario's name may hold `=` too."""
    name, equals, url = line.partition("=")
    if not equals or "/" in name or ":" in name:
        return None, line
    if name not in area.lines:
        cause = f"{area.title} has no line {quoted(name)}"
        raise _wrong(f"--line {line}", cause, suggestion(name, area.lines))
    return name, url


def _scenario(lines: Sequence[str], area: Area) -> str | None:
    urls = {_split(line, area)[1] for line in lines}
    if len(urls) > 1:
        raise _wrong("--line", f"{SIMULATOR} serves all the area's lines", "give it alone")
    _, colon, scenario = urls.pop().partition(":")
    return scenario if colon else None


def _urls(lines: Sequence[str], area: Area) -> dict[str, str]:
    urls: dict[str, str] = {}
    wanted = " ".join(f"--line {name}=URL" for name in area.lines)
    for line in lines:
        name, url = _split(line, area)
        place = f"--line {line}"
        if name is None and len(area.lines) > 1:
            raise _wrong(place, f"{area.title} has {len(area.lines)} lines", f"give {wanted}")
        name = area.lines[0] if name is None else name
        if name in urls:
            raise _wrong(place, f"line {name} is given twice")
        if not url or url in urls.values():
            raise _wrong(place, f"line {name} needs a port of its own")
        urls[name] = url
    if missing := [name for name in area.lines if name not in urls]:
        raise _wrong("--line", f"none is given for {', '.join(missing)}", f"give {wanted}")
    return urls


def _open(urls: Mapping[str, str], baud: int) -> dict[str, Port]:
    ports = {}
    with ExitStack() as opened:
        for name, url in urls.items():
            ports[name] = Port(url, baud)
            opened.callback(ports[name].release)
        opened.pop_all()
    return ports


def _wrong(place: str, cause: str, fix: str = "") -> InputError:
    return InputError(Problem("", place, cause, fix))
