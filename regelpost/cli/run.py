"""`regelpost run` and `regelpost demo`: their options."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click

from regelpost.area.times import parse_time
from regelpost.cli.options import DEFAULT_BAUD, Options
from regelpost.cli.panel_options import PanelOptions, panel_options
from regelpost.post.catalogue import LANGUAGES
from regelpost.post.view import Mode, Rule
from regelpost.service.clock import parse_speed

_DEMO_AREA = "blauwkapel"

_T = TypeVar("_T")


def _parsed(
    parse: Callable[[str], _T],
) -> Callable[[click.Context, click.Parameter, str | None], _T | None]:
    def callback(_: click.Context, __: click.Parameter, text: str | None) -> _T | None:
        try:
            return None if text is None else parse(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from error

    return callback


def _choice(*choices: str) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


_headless = click.option(
    "--headless", is_flag=True, help="Print events, and read commands from standard input."
)
_json = click.option(
    "--json", "as_json", is_flag=True, help="Print events as JSON lines. Implies --headless."
)
_lang = click.option(
    "--lang", type=_choice(*LANGUAGES), default="en", show_default=True, help="Of texts and screen."
)


@click.command()
@click.argument("area")
@click.option(
    "--line",
    "lines",
    metavar="[NAME=]URL",
    multiple=True,
    required=True,
    help="A serial device, socket://HOST:PORT, sim or sim:SCENARIO. "
    "Give one for each of the area's lines, with its name; sim serves them all.",
)
@click.option(
    "--baud",
    type=click.IntRange(1200, 4_000_000),
    metavar="N",
    default=DEFAULT_BAUD,
    show_default=True,
    help="The speed of a serial device.",
)
@click.option(
    "--timetable",
    metavar="FILE",
    help="A file, or the name of one of the area's own. Without it, sim takes the area's default.",
)
@click.option(
    "--start",
    metavar="HH:MM:SS",
    callback=_parsed(parse_time),
    help="By default just before the first train, or the wall clock's time on a real line.",
)
@click.option("--until", metavar="HH:MM:SS", callback=_parsed(parse_time), help="When to end.")
@click.option(
    "--speed",
    metavar="N|max",
    default="1",
    callback=_parsed(parse_speed),
    help="Run a simulation at N times real time.",
)
@click.option(
    "--mode",
    type=_choice(*(mode.value for mode in Mode)),
    default="manual",
    show_default=True,
    help="Who sets the routes.",
)
@click.option(
    "--rule",
    type=_choice(*(rule.value for rule in Rule)),
    default=Rule.OPTIMAL.value,
    show_default=True,
    help="Which train goes first in automatic mode.",
)
@click.option(
    "--script",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Commands to key, as lines of HH:MM:SS COMMAND.",
)
@_headless
@_json
@_lang
@panel_options
def run(
    *,
    area: str,
    lines: tuple[str, ...],
    baud: int,
    timetable: str | None,
    start: int | None,
    until: int | None,
    speed: float | None,
    mode: str,
    rule: str,
    script: Path | None,
    headless: bool,
    as_json: bool,
    lang: str,
    panel: PanelOptions,
) -> None:
    """Dispatch an area, on real lines or against the simulator.

    AREA is a folder, or the name of a bundled area such as blauwkapel.
    """
    _launch(
        Options(
            area=area,
            lines=lines,
            baud=baud,
            timetable=timetable,
            start=start,
            until=until,
            speed=speed,
            mode=Mode(mode),
            rule=Rule(rule),
            script=script,
            headless=headless or as_json or not _on_a_terminal(),
            as_json=as_json,
            lang=lang,
            panel=panel,
        )
    )


@click.command()
@_headless
@_json
@_lang
@panel_options
def demo(*, headless: bool, as_json: bool, lang: str, panel: PanelOptions) -> None:
    """Dispatch the four trains of 1981 at a simulated Blauwkapel.

    Without a terminal the post sets the routes itself, fast, and prints what happens.
    """
    headless = headless or as_json or not _on_a_terminal()
    _launch(
        Options(
            area=_DEMO_AREA,
            lines=("sim",),
            speed=None if headless else 1,
            mode=Mode.AUTO if headless else Mode.MANUAL,
            headless=headless,
            as_json=as_json,
            lang=lang,
            panel=panel if headless else panel.served_anyway(),
        )
    )


def _on_a_terminal() -> bool:
    return os.isatty(0) and os.isatty(1) and os.environ.get("TERM") != "dumb"


def _launch(options: Options) -> None:
    # Help and a wrong option should not have to wait for the whole post to be imported.
    from regelpost.cli.launch import launch

    sys.exit(launch(options))
