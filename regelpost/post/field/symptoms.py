"""The ways in which a detector can be found to misbehave."""

from dataclasses import dataclass
from enum import StrEnum


class Symptom(StrEnum):
    """How a section's detector misbehaves."""

    UNEXPLAINED = "unexplained"
    """It shows occupied where no train is known."""
    STUCK = "stuck"
    """It has stayed occupied behind a train."""
    FLICKERS = "flickers"


@dataclass(frozen=True, slots=True)
class Defect:
    symptom: Symptom
    since: int
