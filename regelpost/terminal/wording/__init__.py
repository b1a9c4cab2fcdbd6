"""The terminal's own labels, from one TOML file a language.

In a template `{field}` is a value, and what stands between backticks is to be typed.
"""

import re
from functools import cache

from regelpost.panel.wording import Phrases
from regelpost.terminal.cells import Row, cells
from regelpost.terminal.palette import Ink

_PLACEHOLDER = re.compile(r"[A-Z][A-Z-]{2,}")


class Wording(Phrases):
    def row(self, key: str, ink: Ink = Ink.PLAIN, **values: object) -> Row:
        parts = enumerate(self.template(key).split("`"))
        inked = (cells(part.format_map(values), Ink.TO_TYPE if i % 2 else ink) for i, part in parts)
        return sum(inked, ())

    def usage(self, form: str) -> str:
        """A command's form, with the placeholders for its arguments in this language."""
        return _PLACEHOLDER.sub(lambda word: self.tables["arguments"].get(word[0], word[0]), form)


@cache
def wording_for(lang: str) -> Wording:
    return Wording(lang, __name__)
