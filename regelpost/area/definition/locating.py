"""On which line each value of a TOML text stands, which `tomllib` does not tell."""

import re
import tomllib
from collections import Counter, deque
from typing import NamedTuple

Keys = tuple[str | int, ...]

_TOKEN = re.compile(
    r"""\#[^\n]*
      | \"{3}(?:\\.|[^\\])*?\"{3,5} | '{3}.*?'{3,5}
      | "(?:\\.|[^"\\])*" | '[^']*'
      | [\[\]{}=,.\n]
      | [^\s\[\]{}=,.\#"']+""",
    re.VERBOSE | re.DOTALL,
)


class _Token(NamedTuple):
    text: str
    line: int


class Lines:
    """Walks a text that `tomllib` has accepted, so it need not look for errors."""

    def __init__(self, text: str) -> None:
        self._tokens = _tokenise(text + "\n")
        self._lines: dict[Keys, int] = {}
        self._repeats: Counter[Keys] = Counter()
        table: Keys = ()
        while self._tokens:
            if self._take("["):
                table = self._header()
            elif not self._take("\n"):
                self._assignment(table)

    def of(self, keys: Keys) -> int | None:
        """The line of this value or, if it is absent, of the nearest table around it."""
        while keys and keys not in self._lines:
            keys = keys[:-1]
        return self._lines.get(keys)

    def _header(self) -> Keys:
        repeated = self._take("[")
        line = self._tokens[0].line
        keys = self._key(())
        if repeated:
            self._repeats[keys] += 1
            keys = (*keys, self._repeats[keys] - 1)
        self._lines[keys] = line
        while self._take("]"):
            pass
        return keys

    def _key(self, keys: Keys) -> Keys:
        while True:
            text, line = self._tokens.popleft()
            keys = (*keys, tomllib.loads(f"key = {text}")["key"] if text[0] in "\"'" else text)
            self._lines.setdefault(keys, line)
            if not self._take("."):
                return keys
            if keys in self._repeats:
                keys = (*keys, self._repeats[keys] - 1)

    def _assignment(self, table: Keys) -> None:
        keys = self._key(table)
        self._take("=")
        self._value(keys)

    def _value(self, keys: Keys) -> None:
        self._lines.setdefault(keys, self._tokens[0].line)
        if self._take("["):
            index = 0
            while self._more_before("]"):
                self._value((*keys, index))
                index += 1
        elif self._take("{"):
            while self._more_before("}"):
                self._assignment(keys)
        else:
            while self._tokens[0].text not in ("\n", ",", "]", "}"):
                self._tokens.popleft()

    def _more_before(self, closer: str) -> bool:
        while self._take("\n") or self._take(","):
            pass
        return not self._take(closer)

    def _take(self, text: str) -> bool:
        found = self._tokens[0].text == text
        if found:
            self._tokens.popleft()
        return found


def _tokenise(text: str) -> deque[_Token]:
    tokens: deque[_Token] = deque()
    line = 1
    for token in _TOKEN.findall(text):
        if not token.startswith("#"):
            tokens.append(_Token(token, line))
        line += token.count("\n")
    return tokens
