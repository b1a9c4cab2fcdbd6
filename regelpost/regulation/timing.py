"""When a train needs its next route: in time to keep its speed, and no earlier."""

from regelpost.post.journeys import Journey
from regelpost.post.parts import Parts
from regelpost.post.state import Train

# For the report of the train's position, the command, and the throw of the points.
_SETTING_TIME = 20_000


def needed_at(parts: Parts, train: Train, journey: Journey, leg: int) -> int:
    """The post knows only when the head entered its section, so assume the fastest running."""
    kind, sections = parts.progress.type_of(train), parts.area.track.sections
    time, speed, stands = float(train.body[-1].entered), kind.top_speed, False
    granted = {index: parts.state.holds[route.name] for index, route in journey.legs[:leg]}
    for number, way in enumerate(journey.ways[: journey.legs[leg][0]]):
        if hold := granted.get(number):
            # It may have stood at this signal until the route was set.
            time = max(time, hold.sent_at or parts.state.now)
        speed = min(kind.top_speed, way.speed)
        time += 1000 * sections[way.section].length / speed
        departure = parts.progress.departure(train, way.section)
        turns = number > 0 and journey.ways[number - 1].section == way.section
        stands = departure is not None or turns
        if turns:
            time += kind.turnround - 1000 * sections[way.section].length / speed
        if departure is not None:
            time = max(time + kind.dwell, departure)
    # At line speed, a braking distance passes in half the time that braking takes.
    braking = 0 if stands else 1000 * speed / (2 * kind.braking)
    return round(time - braking) - _SETTING_TIME
