"""Finding out how a panel is wired: flash each lamp in turn, and ask what it is.

Most of the 256 addresses are unused, so a block of sixteen is flashed first, then each address
in it, and then each of that address's lamps. The place reached is saved with every answer.
"""

from collections.abc import Callable

from regelpost.area.track import Track
from regelpost.panel.hardware.framing import ADDRESSES, BITS
from regelpost.panel.hardware.interview import BackError, Interview
from regelpost.panel.hardware.naming import half_names, lamp_names
from regelpost.panel.hardware.table import NO_DIGITS, Table
from regelpost.panel.hardware.table_file import TableFile
from regelpost.panel.hardware.wiring import Stop, format_socket

_BLOCK = 16
# Between them these light all eight lamps, and both are digits.
_ANYTHING = (0x88, 0x77)


class Survey:
    def __init__(
        self, track: Track, file: TableFile, interview: Interview, show: Callable[[Table], None]
    ) -> None:
        self._lamps, self._halves = lamp_names(track), half_names(track)
        self._file, self._interview, self._show = file, interview, show
        self._at_rest = {address: self._rest(address) for address in ADDRESSES}

    @property
    def at_rest(self) -> Table:
        """All dark, as far as is known. An indicator that has not been found yet shows 00."""
        return dict(self._at_rest)

    def run(self, start: Stop) -> None:
        """To the last address. Raises `EOFError` if it is broken off, with all answers saved."""
        stop: Stop | None = start
        passed: list[Stop] = []
        while stop is not None:
            self._file.save(stop)
            try:
                following = self._visit(stop)
            except BackError:
                stop = passed.pop() if passed else _before(stop)
            else:
                self._at_rest[stop[0]] = self._rest(stop[0])
                passed.append(stop)
                stop = following if following[0] in ADDRESSES else None
        self._file.save(None)

    def _visit(self, stop: Stop) -> Stop:
        """Returns where to go next."""
        address, bit = stop
        if bit is not None:
            self._show({**self._at_rest, address: (1 << bit, 0)})
            question = f"{format_socket(*stop)}  Which lamp flashes?"
            name = self._interview.name(question, self._lamps, self._file.name_at(stop))
            self._file.put((address, None), None)
            self._file.put(stop, name)
            return (address, bit + 1) if bit + 1 in BITS else (address + 1, None)
        if address % _BLOCK == 0 and not self._block_is_used(address):
            return address + _BLOCK, None
        return self._visit_address(address)

    def _block_is_used(self, first: int) -> bool:
        block = range(first, first + _BLOCK)
        self._show({**self._at_rest, **dict.fromkeys(block, _ANYTHING)})
        question = f"{format_socket(first)} to {format_socket(block[-1])}  Does anything flash?"
        used = self._interview.choose(question, ("yes", "no"), "yes") == "yes"
        for address in () if used else block:
            self._forget(address)
        return used

    def _visit_address(self, address: int) -> Stop:
        self._show({**self._at_rest, address: _ANYTHING})
        before, place = self._file.name_at((address, None)), format_socket(address)
        known = "digits" if before else "lamps" if self._file.has_lamps(address) else "nothing"
        kind = self._interview.choose(
            f"{place}  What flashes?", ("lamps", "digits", "nothing"), known
        )
        if kind == "lamps":
            return address, 0
        name = None
        if kind == "digits":
            question = f"{place}  In which section, and the left or the right two?"
            name = self._interview.name(question, self._halves, before)
        self._forget(address)
        self._file.put((address, None), name)
        return address + 1, None

    def _forget(self, address: int) -> None:
        for bit in (None, *BITS):
            self._file.put((address, bit), None)

    def _rest(self, address: int) -> tuple[int, int]:
        data = NO_DIGITS if self._file.name_at((address, None)) else 0
        return data, data


def _before(stop: Stop) -> Stop:
    address, bit = stop
    return (max(0, address - 1), None) if bit is None else (address, bit - 1 if bit else None)
