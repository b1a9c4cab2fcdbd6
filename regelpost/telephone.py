"""What passes between the post and the boxes beyond the edges of its area."""

from dataclasses import dataclass
from enum import StrEnum


class Topic(StrEnum):
    GREETING = "greeting"
    """The neighbour will offer each of its trains, and wait for the answer."""
    DELAY = "delay"
    OFFER = "offer"
    ENTERING = "entering"


@dataclass(frozen=True, slots=True)
class Call:
    """From the neighbour whose trains come in on this section."""

    topic: Topic
    section: str
    train: str = ""
    expected: int = 0
    """When the neighbour thinks that the train will be at the edge."""


@dataclass(frozen=True, slots=True)
class Accepted:
    """The post's answer to an offer."""

    section: str
    train: str
