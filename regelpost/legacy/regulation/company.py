"""The trains that can get in each other's way, so that a decision costs no more in a large area."""

from collections.abc import Iterator, Set

from regelpost.area.model import Working
from regelpost.legacy.core.state import Train
from regelpost.legacy.post.parts import Parts


def road_of(parts: Parts, train: Train) -> set[str]:
    """The sections under a train and ahead of it."""
    ways = (*(step.way for step in train.body), *parts.journeys.of(train).ways)
    return {way.section for way in ways}


def may_pass(parts: Parts, train: Train, sections: Set[str]) -> bool:
    """A quick test: false only for a train on an itinerary that avoids these sections."""
    booked = parts.area.itineraries.get(train.itinerary or "")
    return booked is None or train.mark is None or not sections.isdisjoint(booked.sections)


def trains_over(parts: Parts, sections: Set[str]) -> Iterator[Train]:
    """The running trains that are in these sections, or have yet to pass one."""
    for train in parts.state.trains.values():
        running = not train.ended and may_pass(parts, train, sections)
        if running and not sections.isdisjoint(road_of(parts, train)):
            yield train


def workings_over(parts: Parts, sections: Set[str]) -> Iterator[Working]:
    """The next train at each entry, if it is booked over any of these sections."""
    for queue in parts.state.expected.values():
        if queue and not sections.isdisjoint(parts.area.itineraries[queue[0].itinerary].sections):
            yield queue[0]
