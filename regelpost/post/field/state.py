"""What the field subsystem remembers."""

from dataclasses import dataclass, field

from regelpost.area.elements import Statement
from regelpost.post.field.symptoms import Defect


@dataclass(slots=True)
class FieldState:
    heard: set[Statement] = field(default_factory=set)
    """The statements that have been reported at all."""
    true: set[Statement] = field(default_factory=set)
    stale: set[Statement] = field(default_factory=set)
    defects: dict[str, Defect] = field(default_factory=dict)
    """By section."""
    undetected: set[str] = field(default_factory=set)
    """The points that have been in neither end position for too long."""
