"""The panel's process, as `panel_process` starts it."""

import asyncio
import os
import signal
import socket
from contextlib import suppress
from functools import partial
from pathlib import Path

import click

from regelpost.area.problems import InputError
from regelpost.cli.usage import tell
from regelpost.panel.address import TOKEN, Address, listen, parse_address, post_url
from regelpost.panel.program import run_panel

_BELOW_THE_POST = 5
_TRY_AGAIN = 2.0
# systemd's watchdog sends SIGABRT to every process of a post that hangs.
_DISMISSALS = (signal.SIGTERM, signal.SIGABRT)


@click.command()
@click.option("--control", type=click.Path(path_type=Path), required=True)
@click.option("--lang", required=True)
@click.option("--listener", type=int)
@click.option("--address", type=parse_address)
@click.option("--lamps")
@click.option("--wiring", type=click.Path(path_type=Path))
def _main(
    control: Path,
    lang: str,
    listener: int | None,
    address: Address | None,
    lamps: str | None,
    wiring: Path | None,
) -> None:
    token = os.environ.get(TOKEN, "")

    async def listen_on(address: Address) -> socket.socket:
        if listener is not None:
            return socket.socket(fileno=listener)
        while True:
            with suppress(InputError):
                late = await asyncio.to_thread(listen, address)
                tell(f"The panel is at {post_url(late, token, control)}")
                return late
            await asyncio.sleep(_TRY_AGAIN)

    async def until_dismissed() -> None:
        listening = partial(listen_on, address) if address else None
        hardware = (lamps, wiring) if lamps and wiring else None
        access = (token, address.host) if token and address else None
        panel = asyncio.create_task(run_panel(control, lang, listening, hardware, access))
        loop = asyncio.get_running_loop()

        def dismiss() -> None:
            loop.remove_reader(0)
            if not panel.cancelling():
                panel.cancel()

        loop.add_reader(0, dismiss)
        for number in _DISMISSALS:
            loop.add_signal_handler(number, dismiss)
        with suppress(asyncio.CancelledError):
            await panel

    os.nice(_BELOW_THE_POST)
    asyncio.run(until_dismissed())


if __name__ == "__main__":
    _main()
