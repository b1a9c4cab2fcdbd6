"""The terminal's process, as the service starts it: `python -m ... SOCKET LANG`."""

import signal
import sys
from contextlib import suppress
from pathlib import Path


def _main(socket_path: str, lang: str) -> None:
    # A signal to the whole job is for the service. It closes the socket, and then we leave tidily.
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt, ConnectionError, FileNotFoundError):
        from regelpost.terminal.app import run_terminal

        run_terminal(Path(socket_path), lang)


if __name__ == "__main__":
    _main(*sys.argv[1:])
