"""Running a wired service to its end, headless or with a terminal, and the exit status of that."""

import asyncio
import gc
import locale
import signal
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import datetime
from functools import partial

import click

from regelpost.area.problems import InputError
from regelpost.cli.options import Options
from regelpost.cli.screen import run_with_panel, run_with_terminal
from regelpost.cli.wiring import wire
from regelpost.post.catalogue import Catalogue
from regelpost.service.service import RunError, Service
from regelpost.service.simulated import SimulatedService
from regelpost.service.stdin import CommandInput
from regelpost.service.stdout import EventOutput, as_json, as_text

DONE, FAILED, BAD_INPUT = 0, 1, 2

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LAST_OUTPUT = 1.0


def launch(options: Options) -> int:
    try:
        service, origin = wire(options)
        # A full collection of all that has been loaded would take longer than an edge can wait.
        gc.freeze()
        if options.headless:
            _run_headless(service, origin, options)
        else:
            run = partial(run_with_terminal, lang=options.lang, panel=options.panel)
            asyncio.run(_until_signalled(service, run))
    except InputError as error:
        _complain(str(error))
        return BAD_INPUT
    except RunError as error:
        _complain(f"The run failed: {error}")
        return FAILED
    return DONE


def _run_headless(service: Service, origin: datetime, options: Options) -> None:
    catalogue, simulated = Catalogue(options.lang), isinstance(service, SimulatedService)
    word = partial(as_json, catalogue, origin) if options.as_json else partial(as_text, catalogue)
    # A simulation that nobody reads has no point, but real trains need their post regardless.
    gone = service.stop if simulated else lambda: None
    output = EventOutput(1, locale.getpreferredencoding(), word, gone)
    service.readers.append(output)
    # Reading a terminal from the background would otherwise stop the whole process.
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    service.keyboards.append(CommandInput(0, service.wake, patient=simulated))
    watched = partial(run_with_panel, lang=options.lang, panel=options.panel)
    run = watched if options.panel.wanted else type(service).run
    signalled = False
    try:
        signalled = asyncio.run(_until_signalled(service, run))
    finally:
        output.close(_LAST_OUTPUT if signalled else None)
    if output.error and not isinstance(output.error, BrokenPipeError):
        raise RunError(f"standard output cannot be written: {str(output.error.strerror).lower()}")
    if output.lost:
        raise RunError(f"standard output was read too slowly, and {output.lost} events are lost")


async def _until_signalled(service: Service, run: Callable[[Service], Awaitable[None]]) -> bool:
    """Returns whether a signal ended the run. Even then the service leaves its lines at rest."""
    signalled = asyncio.Event()

    def stop() -> None:
        signalled.set()
        service.stop()

    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            asyncio.get_running_loop().add_signal_handler(number, stop)
    await run(service)
    return signalled.is_set()


def _complain(message: str) -> None:
    with suppress(OSError):
        click.echo(message, err=True)
