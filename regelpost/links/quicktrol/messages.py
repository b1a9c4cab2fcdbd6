"""The telegrams that the Quicktrol link takes and gives."""

from dataclasses import dataclass

from regelpost.post.messages import LinkInput, LinkOutput


@dataclass(frozen=True, slots=True)
class Signalling(LinkInput):
    """Fifteen clean steps, given when the acknowledge drops."""

    line: str
    steps: str


@dataclass(frozen=True, slots=True)
class Garbled(LinkInput):
    """A signalling telegram whose level changed in the middle of a step."""

    line: str


@dataclass(frozen=True, slots=True)
class Commanded(LinkInput):
    """A command has ended on the line. Only a tap needs telling."""

    line: str
    steps: str


@dataclass(frozen=True, slots=True)
class Interrogated(LinkInput):
    """An interrogation has ended on the line. Only a tap needs telling."""

    line: str


@dataclass(frozen=True, slots=True)
class Transmit(LinkOutput):
    """Put a command, or a coupled pair, on the line. The link paces these itself."""

    line: str
    commands: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Interrogate(LinkOutput):
    line: str
