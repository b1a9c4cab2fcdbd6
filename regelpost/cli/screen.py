"""The terminal as a child process of the service, since a redraw outlasts an edge's margin."""

import asyncio
import os
import signal
import sys
import tempfile
import termios
from collections.abc import Iterator
from contextlib import AsyncExitStack, closing, contextmanager, suppress
from pathlib import Path

from regelpost.cli.panel_options import PanelOptions
from regelpost.cli.panel_process import running_panel
from regelpost.service.control import ControlSocket
from regelpost.service.logbook import Logbook
from regelpost.service.service import RunError, Service

_LONGEST_SOCKET_FOLDER = 70
_TIME_TO_LEAVE = 5.0
_NO_FAILURE = (None, 0, -signal.SIGTERM, -signal.SIGHUP, -signal.SIGINT)
# Leave the alternate screen, show the cursor, wrap lines, paste plainly, and reset the colours.
_ORDINARY_SCREEN = b"\x1b[?1049l\x1b[?25h\x1b[?7h\x1b[?2004l\x1b[0m"


async def run_with_panel(service: Service, lang: str, panel: PanelOptions) -> None:
    """A headless run has a control socket only for its panel, and takes no keys from that."""
    keyboards = list(service.keyboards)
    async with AsyncExitStack() as stack:
        _, url = await _open_control(service, lang, panel, stack)
        service.keyboards[:] = keyboards
        if url:
            with suppress(OSError):
                print(f"The panel is at {url}", file=sys.stderr, flush=True)
        await service.run()


async def run_with_terminal(service: Service, lang: str, panel: PanelOptions) -> None:
    """Whichever of the two ends first ends the other."""
    modes = termios.tcgetattr(0)
    async with AsyncExitStack() as stack:
        path, _ = await _open_control(service, lang, panel, stack)
        # -P: a file in the user's folder must not stand in for a module.
        command = [sys.executable, "-P", "-m", f"{__package__}.terminal", str(path), lang]
        terminal = await asyncio.create_subprocess_exec(*command)
        left = asyncio.create_task(terminal.wait())
        left.add_done_callback(lambda _: service.stop())
        try:
            await service.run()
        finally:
            died = terminal.returncode not in _NO_FAILURE
            await stack.aclose()
            await asyncio.wait([left], timeout=_TIME_TO_LEAVE)
            if terminal.returncode is None:
                terminal.kill()
            if await left:
                with suppress(OSError, termios.error):
                    termios.tcsetattr(0, termios.TCSANOW, modes)
                    os.write(1, _ORDINARY_SCREEN)
    if died:
        raise RunError(f"the terminal ended with status {terminal.returncode}")


async def _open_control(
    service: Service, lang: str, panel: PanelOptions, stack: AsyncExitStack
) -> tuple[Path, str | None]:
    """The socket's path, and the URL of the panel that watches through it."""
    try:
        folder = stack.enter_context(_private_folder())
        logbook = stack.enter_context(closing(Logbook(folder / "logbook")))
        path = folder / "control"
        url = stack.enter_context(running_panel(panel, service.area, path, lang))
        await stack.enter_async_context(ControlSocket(service, logbook).serving(path))
    except OSError as error:
        raise RunError(f"no control socket can be made: {error}") from error
    return path, url


@contextmanager
def _private_folder() -> Iterator[Path]:
    """Only this user can enter it. A socket's path has room for about 100 bytes."""
    short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_SOCKET_FOLDER
    with tempfile.TemporaryDirectory(prefix="regelpost-", dir=None if short else "/tmp") as folder:
        yield Path(folder)
