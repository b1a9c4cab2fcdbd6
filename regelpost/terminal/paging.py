"""A page that may be longer than the window, and is read from the top."""

from regelpost.terminal.cells import Row, block, cells, heading
from regelpost.terminal.palette import Ink


class Paged:
    def __init__(self) -> None:
        self._top = 0
        self._height = 1

    def scroll(self, rows: int = 0, pages: int = 0) -> None:
        self._top += rows + pages * max(1, self._height - 1)

    def _window(self, title: str, page: list[Row], width: int, height: int) -> list[Row]:
        self._height = height - 1
        top = self._top = max(0, min(self._top, len(page) - self._height))
        more = "↑" * (top > 0) + "↓" * (top + self._height < len(page))
        rule = heading(cells(title, Ink.STRONG), cells(more), width)
        return [rule, *block(page[top:], width, self._height)]
