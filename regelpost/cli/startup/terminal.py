"""The terminal's process, as the service starts it: `python -m ... SOCKET LANG`."""

import signal
import sys
from contextlib import suppress
from pathlib import Path


def _main(socket_path: str, lang: str) -> None:
    # A Ctrl-C before the screen is up is for the service. It closes the socket, and we follow.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(ConnectionError, FileNotFoundError):
        from regelpost.terminal.app import run_terminal

        run_terminal(Path(socket_path), lang)


if __name__ == "__main__":
    _main(*sys.argv[1:])
