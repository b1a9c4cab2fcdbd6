"""What every subsystem is given: the railway, the time, and somewhere to say what it finds."""

from dataclasses import dataclass

from regelpost.area.model import Area
from regelpost.post.agenda import Agenda
from regelpost.post.journal import Journal


@dataclass(frozen=True, slots=True)
class Context:
    area: Area
    agenda: Agenda
    journal: Journal
