"""The parts of the post, wired together around one state."""

from regelpost.area.model import Area
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.commanding import Commanding
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.state import State
from regelpost.legacy.post.advice import Advice
from regelpost.legacy.routes.holds import Holds
from regelpost.legacy.routes.obstacles import Obstacles
from regelpost.legacy.routes.orders import Orders
from regelpost.legacy.routes.progress import Progress
from regelpost.legacy.routes.resuming import Resuming
from regelpost.legacy.routes.route_checks import RouteChecks
from regelpost.legacy.routes.route_words import RouteWords
from regelpost.legacy.routes.routes import Routes
from regelpost.legacy.trains.crossings import Crossings
from regelpost.legacy.trains.daily import Daily
from regelpost.legacy.trains.doubts import Doubts
from regelpost.legacy.trains.journeys import Journeys
from regelpost.legacy.trains.movements import Movements
from regelpost.legacy.trains.paths import Paths
from regelpost.legacy.trains.roster import Roster
from regelpost.legacy.trains.search import Search
from regelpost.legacy.trains.tracking import Tracking


class Parts:
    """None of them holds state of its own, so a post can be rebuilt from its `State`."""

    def __init__(self, area: Area, state: State) -> None:
        self.area = area
        self.state = state
        self.books = books = Books(area, state)
        self.advice = Advice(books)
        self.lines = lines = Lines(books, self._recover)
        self.commanding = Commanding(books)
        self.obstacles = Obstacles(books, self.commanding)
        self.orders = Orders(books, lines, self.commanding, self.obstacles)
        self.route_words = words = RouteWords(books, self.commanding)
        self.holds = holds = Holds(books, self.orders)
        self.routes = Routes(books, lines, words, self.obstacles, self.orders, holds)
        self.route_checks = RouteChecks(books, lines, words, self.obstacles, holds, self.routes)
        self.paths = paths = Paths(books, holds)
        self.journeys = Journeys(area, state)
        self.roster = roster = Roster(books, lines)
        self.progress = progress = Progress(books, lines)
        self.movements = movements = Movements(books, holds, self.routes, roster, progress)
        self.tracking = tracking = Tracking(books, lines, paths, roster, movements)
        self.crossings = Crossings(books, lines, tracking)
        self.search = search = Search(books, holds, paths, progress, movements, tracking)
        self.doubts = Doubts(books, lines, holds, roster, progress, movements, tracking, search)
        self.daily = Daily(books, roster)
        self.resuming = Resuming(books, self.orders, self.routes)

    def _recover(self) -> None:
        self.routes.lost_sight()
        self.search.recover()
        self.resuming.settle()
        self.routes.recover()
