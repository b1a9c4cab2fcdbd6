"""The panel's process, as `panel_process` starts it."""

import asyncio
import os
import signal
import socket
from contextlib import suppress
from pathlib import Path

import click

from regelpost.panel.address import TOKEN
from regelpost.panel.program import run_panel

_BELOW_THE_POST = 5


@click.command()
@click.option("--control", type=click.Path(path_type=Path), required=True)
@click.option("--lang", required=True)
@click.option("--listener", type=int)
@click.option("--host", default="")
@click.option("--lamps")
@click.option("--wiring", type=click.Path(path_type=Path))
def _main(
    control: Path,
    lang: str,
    listener: int | None,
    host: str,
    lamps: str | None,
    wiring: Path | None,
) -> None:
    async def until_dismissed() -> None:
        listening = None if listener is None else socket.socket(fileno=listener)
        hardware = (lamps, wiring) if lamps and wiring else None
        access = (token, host) if (token := os.environ.get(TOKEN)) else None
        panel = asyncio.create_task(run_panel(control, lang, listening, hardware, access))
        loop = asyncio.get_running_loop()

        def dismiss() -> None:
            loop.remove_reader(0)
            if not panel.cancelling():
                panel.cancel()

        loop.add_reader(0, dismiss)
        loop.add_signal_handler(signal.SIGTERM, dismiss)
        with suppress(asyncio.CancelledError):
            await panel

    os.nice(_BELOW_THE_POST)
    asyncio.run(until_dismissed())


if __name__ == "__main__":
    _main()
