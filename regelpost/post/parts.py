"""The parts of the post, wired together around one state."""

from regelpost.area.model import Area
from regelpost.post.advice import Advice
from regelpost.post.books import Books
from regelpost.post.commanding import Commanding
from regelpost.post.crossings import Crossings
from regelpost.post.daily import Daily
from regelpost.post.doubts import Doubts
from regelpost.post.holds import Holds
from regelpost.post.journeys import Journeys
from regelpost.post.lines import Lines
from regelpost.post.movements import Movements
from regelpost.post.obstacles import Obstacles
from regelpost.post.orders import Orders
from regelpost.post.paths import Paths
from regelpost.post.progress import Progress
from regelpost.post.resuming import Resuming
from regelpost.post.roster import Roster
from regelpost.post.route_checks import RouteChecks
from regelpost.post.route_words import RouteWords
from regelpost.post.routes import Routes
from regelpost.post.search import Search
from regelpost.post.state import State
from regelpost.post.tracking import Tracking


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
