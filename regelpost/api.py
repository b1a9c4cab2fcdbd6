"""The names that programs may rely on. Everything else in the package may change."""

from regelpost.area.problems import InputError
from regelpost.planning.budget import Seconds, Work
from regelpost.planning.model import Operation, Outcome, Plan, Problem, Status, Term, Use
from regelpost.planning.solve import solve
from regelpost.post.catalogue import Catalogue
from regelpost.post.events import Event
from regelpost.post.view import View
from regelpost.service.simulation import Simulation

__all__ = [
    "Catalogue",
    "Event",
    "InputError",
    "Operation",
    "Outcome",
    "Plan",
    "Problem",
    "Seconds",
    "Simulation",
    "Status",
    "Term",
    "Use",
    "View",
    "Work",
    "solve",
]
