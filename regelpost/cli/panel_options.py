"""The options with which `run`, `demo` and `replay` get a panel."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Self

import click

from regelpost.panel.address import LOOPBACK, Address, parse_address

USUAL_PORT = 1981


@dataclass(frozen=True, slots=True)
class PanelOptions:
    address: Address | None = None
    lamps: str | None = None
    wiring: Path | None = None
    any_port: bool = False
    """Nobody asked for this address, so another port will do, or no panel at all."""
    control: bool = False
    browser: bool = False
    """Open it in the user's browser."""

    @property
    def wanted(self) -> bool:
        return self.address is not None or self.lamps is not None

    def served_anyway(self) -> Self:
        """With an address, though none was given."""
        usual = replace(self, address=Address(LOOPBACK, USUAL_PORT), any_port=True)
        return self if self.address else usual


def panel_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the panel's options. The command gets them as `panel: PanelOptions`."""

    @click.option(
        "--panel",
        metavar="[HOST:]PORT",
        type=parse_address,
        help="Serve the track panel to browsers; without HOST, to this machine only.",
    )
    @click.option(
        "--panel-control",
        is_flag=True,
        help="Let the panel take commands from whoever has the address with its token.",
    )
    @click.option(
        "--browser", is_flag=True, help="Work the panel in your browser, and open no screen."
    )
    @click.option(
        "--lamps",
        metavar="URL",
        help="Drive a panel of real lamps on a serial device or socket://HOST:PORT.",
    )
    @click.option(
        "--wiring",
        metavar="FILE",
        type=click.Path(path_type=Path),
        help="The wiring table for --lamps, if it is not the area's panel.toml.",
    )
    @wraps(command)
    def with_panel(
        *,
        panel: Address | None,
        panel_control: bool,
        browser: bool,
        lamps: str | None,
        wiring: Path | None,
        **others: object,
    ) -> None:
        if wiring and lamps is None:
            raise click.UsageError("--wiring needs --lamps")
        control = panel_control or browser
        options = PanelOptions(panel, lamps, wiring, control=control, browser=browser)
        command(panel=options.served_anyway() if control else options, **others)

    return with_panel
