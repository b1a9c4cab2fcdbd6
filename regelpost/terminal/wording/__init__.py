"""The terminal's own labels, from one TOML file a language.

In a template `{field}` is a value, and what stands between backticks is to be typed.
"""

import re
import tomllib
from functools import cache
from importlib.resources import files

from regelpost.post.catalogue import Catalogue
from regelpost.terminal.cells import Row, cells
from regelpost.terminal.palette import Ink

_PLACEHOLDER = re.compile(r"[A-Z][A-Z-]{2,}")


class Wording:
    def __init__(self, lang: str) -> None:
        self.lang = lang
        self.catalogue = Catalogue(lang)
        text = files(__name__).joinpath(f"{lang}.toml").read_text(encoding="utf-8")
        self.tables: dict[str, dict[str, str]] = tomllib.loads(text)

    def text(self, key: str, **values: object) -> str:
        return self._template(key).format_map(values)

    def row(self, key: str, ink: Ink = Ink.PLAIN, **values: object) -> Row:
        parts = enumerate(self._template(key).split("`"))
        inked = (cells(part.format_map(values), Ink.TO_TYPE if i % 2 else ink) for i, part in parts)
        return sum(inked, ())

    def usage(self, form: str) -> str:
        """A command's form, with the placeholders for its arguments in this language."""
        return _PLACEHOLDER.sub(lambda word: self.tables["arguments"].get(word[0], word[0]), form)

    def _template(self, key: str) -> str:
        table, name = key.split(".")
        return self.tables[table][name]


@cache
def wording_for(lang: str) -> Wording:
    return Wording(lang)
