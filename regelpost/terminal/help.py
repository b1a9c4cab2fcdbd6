"""The help page: every key and word, and the legend of the diagram."""

from functools import lru_cache

from regelpost.post.commands import Verb, form
from regelpost.terminal.cells import Row, beside, block, cells, fit, heading, wrap
from regelpost.terminal.diagram.legend import legend
from regelpost.terminal.hints import explain
from regelpost.terminal.names import SCREEN_WORDS
from regelpost.terminal.palette import Ink
from regelpost.terminal.wording import Wording
from regelpost.terminal.zones import MARKS

_TWO_COLUMNS = 150
_WIDEST_TERM = 22


class Help:
    def __init__(self) -> None:
        self._top = 0
        self._height = 1

    def scroll(self, rows: int = 0, pages: int = 0) -> None:
        self._top += rows + pages * max(1, self._height - 1)

    def rows(self, wording: Wording, width: int, height: int) -> list[Row]:
        page, self._height = _page(wording, width), height - 1
        top = self._top = max(0, min(self._top, len(page) - self._height))
        more = "↑" * (top > 0) + "↓" * (top + self._height < len(page))
        title = heading(cells(wording.text("help.title"), Ink.STRONG), cells(more), width)
        return [title, *block(page[top:], width, self._height)]


@lru_cache(maxsize=2)
def _page(wording: Wording, width: int) -> list[Row]:
    forms = {str(verb): form(verb) for verb in Verb}
    forms |= {word: f":{word} {usage}" for word, usage in SCREEN_WORDS.items()}
    keys: list[tuple[Row, str]] = []
    words: list[tuple[Row, str]] = []
    for word, typed in forms.items():
        entry = cells(wording.usage(typed), Ink.ADVICE), explain(word, wording)
        (words if typed.startswith(":") else keys).append(entry)
    screen = [(cells(key, Ink.ADVICE), text) for key, text in wording.tables["screen"].items()]
    signs = [(sample, wording.text(f"legend.{name}")) for name, sample in legend().items()]
    marks = [(cells(mark), wording.text(f"legend.{name}")) for name, mark in MARKS.items()]
    halves = [{"keys": keys, "screen": screen, "words": words}, {"legend": signs, "marks": marks}]
    if width < _TWO_COLUMNS:
        return _chapters(halves[0] | halves[1], wording, width)
    blocks = [_chapters(half, wording, width // 2) for half in halves]
    return beside(block(rows, width // 2, max(map(len, blocks))) for rows in blocks)


def _chapters(
    chapters: dict[str, list[tuple[Row, str]]], wording: Wording, width: int
) -> list[Row]:
    rows: list[Row] = []
    for name, entries in chapters.items():
        rows += wrap(cells(wording.text(f"help.{name}"), Ink.STRONG), width)
        indent = min(max(len(term) for term, _ in entries), _WIDEST_TERM, width // 3) + 4
        for term, text in entries:
            lead = cells("  ") + term + cells("  ")
            if len(lead) > indent:
                rows, lead = [*rows, lead], ()
            rows += wrap(fit(lead, indent) + cells(text), width - 1, indent)
        rows.append(())
    return rows[:-1]
