"""Keeps other programs off a serial device, which pyserial's advisory lock does not.

It takes two means. The kernel's exclusive mode stops every program but those of root. UUCP lock
files stop those that look for them, such as ser2net, which runs as root.
"""

import errno
import fcntl
import os
import stat
import tempfile
import termios
from contextlib import suppress
from pathlib import Path
from typing import IO

from regelpost.area.problems import Problem, cause_of

_LOCKS = Path("/var/lock")
_DEVICES = Path("/dev")
_MARK = b"regelpost"
_PTY_MAJORS = range(136, 144)


class HeldError(OSError):
    def __init__(self, lock: Path, pid: int) -> None:
        super().__init__(errno.EBUSY, os.strerror(errno.EBUSY), str(lock))
        self.pid = pid


class DeviceLock:
    """The lock files. Call `take` before opening the device, and `release` after closing it."""

    def __init__(self) -> None:
        self.shortfall: Problem | None = None
        """Why a lock file could not be made. That is no reason to leave a railway without post."""
        self._file: IO[bytes] | None = None
        self._made: list[Path] = []

    def take(self, device: Path) -> None:
        """Raises `HeldError`, `FileExistsError` if another was quicker, or the device's error."""
        if not stat.S_ISCHR(device.stat().st_mode):
            return
        for lock in _locks_for(device):
            try:
                _clear_if_stale(lock)
                self._make(lock)
            except (HeldError, FileExistsError):
                raise
            except OSError as error:
                cause = f"is not locked against root's programs: {cause_of(error)}"
                self.shortfall = Problem(str(device), "", cause, f"let the post write {lock}")

    def release(self) -> None:
        file, self._file = self._file, None
        if file:
            with file:
                while self._made:
                    with suppress(OSError):
                        _remove(self._made.pop(), file)

    def _make(self, lock: Path) -> None:
        """By a link, so that nobody finds it half written."""
        if self._made:
            lock.hardlink_to(self._made[0])
        else:
            with tempfile.NamedTemporaryFile(dir=_LOCKS, prefix="LTMP.") as draft:
                os.write(draft.fileno(), b"%10d %s\n" % (os.getpid(), _MARK))
                os.fchmod(draft.fileno(), 0o644)
                fcntl.flock(draft, fcntl.LOCK_EX)
                lock.hardlink_to(draft.name)
                self._file = os.fdopen(os.dup(draft.fileno()), "rb")
        self._made.append(lock)


def set_exclusive(descriptor: int, exclusive: bool) -> None:
    """The mode lasts until the device's last user has closed it.

    So a pty is left out: its far end lives on, and after kill -9 no post could open it again.
    """
    device = os.fstat(descriptor)
    if stat.S_ISCHR(device.st_mode) and os.major(device.st_rdev) not in _PTY_MAJORS:
        fcntl.ioctl(descriptor, termios.TIOCEXCL if exclusive else termios.TIOCNXCL)


def _locks_for(device: Path) -> list[Path]:
    """One for each of its names, since a program looks only under the name that it was given."""
    real = device.resolve()
    names = {device.absolute(), real}
    for link in (*_DEVICES.glob("*"), *_DEVICES.glob("serial/*/*")):
        with suppress(OSError):
            if Path(os.path.normpath(link.parent / link.readlink())) == real:
                names.add(link)
    flat = {str(name).removeprefix(f"{_DEVICES}/").replace("/", "_") for name in names}
    return [_LOCKS / f"LCK..{name}" for name in sorted(flat)]


def _clear_if_stale(lock: Path) -> None:
    """Raises `HeldError` if it is not."""
    with suppress(FileNotFoundError), lock.open("rb") as file:
        number, *rest = file.read(80).split() or [b""]
        pid = int(number) if number.isdigit() else 0
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise HeldError(lock, pid) from None
        # A post that lived would hold the flock. Its number may since have gone to another process.
        if rest != [_MARK] and pid and _lives(pid):
            raise HeldError(lock, pid)
        _remove(lock, file)


def _lives(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:
        pass
    return True


def _remove(lock: Path, file: IO[bytes]) -> None:
    """Unless another program has put its own lock there meanwhile."""
    if os.path.samestat(lock.stat(), os.fstat(file.fileno())):
        lock.unlink()
