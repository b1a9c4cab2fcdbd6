"""A progress bar on standard error, for long work whose output does not go to the terminal."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

_AFTER = 1.0
_EVERY = 0.2
_WIDTH = 30
_ERASE = "\r\x1b[K"


class Progress:
    """`done` tells how much is done, from 0 to 1, and is called from another thread."""

    def __init__(self, done: Callable[[], float | None], *, prints: bool = True) -> None:
        self._done = done
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        # Output that scrolls by is progress enough, and would be torn by the bar.
        self._wanted = os.isatty(2) and not (prints and os.isatty(1))

    def __enter__(self) -> None:
        if self._wanted and os.environ.get("TERM") != "dumb":
            self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        if self._thread.is_alive():
            self._thread.join(_AFTER)

    def _show(self) -> None:
        began = time.monotonic()
        if self._ended.wait(_AFTER):
            return
        with suppress(OSError):
            while (done := self._done()) is not None and not self._ended.is_set():
                bar = ("#" * int(done * _WIDTH)).ljust(_WIDTH, "-")
                left = (
                    f", {(time.monotonic() - began) * (1 - done) / done:.0f} s left" if done else ""
                )
                os.write(2, f"{_ERASE}[{bar}] {done:.0%}{left}".encode())
                self._ended.wait(_EVERY)
            if done is not None:
                os.write(2, _ERASE.encode())
