"""Which route each train needs next, and when."""

from dataclasses import dataclass

from regelpost.area.model import Route
from regelpost.legacy.core.state import LONG_AGO, Train
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.regulation.outlook import Outlooks
from regelpost.legacy.trains.journeys import Journey
from regelpost.post.events import Kind
from regelpost.post.view import Mode, Worked

# How long a train of doubtful identity waits for the dispatcher's answer.
_AWAIT_ANSWER = 180_000
_AFTER_FAILURE = 30_000


@dataclass(frozen=True, slots=True)
class Need:
    train: Train
    journey: Journey
    leg: int

    @property
    def route(self) -> Route:
        return self.journey.legs[self.leg][1]

    def wants(self, section: str) -> bool:
        """Whether the train has yet to be given this section."""
        ahead = self.journey.ways[self.journey.legs[self.leg][0] :]
        return any(way.section == section for way in ahead)


def is_regulated(train: Train) -> bool:
    """A train with a number but no itinerary is being shunted by hand."""
    bound = train.itinerary is not None or train.doubted_since is not None
    return bound and not train.ended and train.worked is Worked.BY_THE_POST


def need_of(parts: Parts, train: Train) -> Need | None:
    """The train's next route: as booked, or as the plan has it."""
    journey = parts.journeys.of(train)
    leg = parts.journeys.next_leg(journey)
    if leg is None:
        return None
    regulation, booked = parts.state.regulation, journey.legs[leg][1]
    decided = any(train.number in (each.first, each.second) for each in regulation.decisions)
    if regulation.plan and (parts.state.mode is Mode.AUTO or decided):
        for turn in regulation.plan.turns:
            route = parts.area.routes[turn.route]
            if turn.train == train.number and route.entry == booked.entry and route is not booked:
                return Need(train, parts.journeys.by_way_of(train, journey, leg, route), leg)
    return Need(train, journey, leg)


def due_at(parts: Parts, outlooks: Outlooks, need: Need) -> int:
    train, state = need.train, parts.state
    time = outlooks.of(parts, train, need.journey).needs_route(need.journey.legs[need.leg][0])
    time = max(time, state.failed_at.get(need.route.name, LONG_AGO) + _AFTER_FAILURE)
    # A late train is most likely just late, and should not be made later.
    if train.doubted_since is None or (Kind.TRAIN_OUT_OF_TURN, train.serial) in state.alarms:
        return time
    return max(time, train.doubted_since + _AWAIT_ANSWER)
