"""Reading and shifting the times of a working."""

from dataclasses import replace

from regelpost.area.model import Area, Stop, Working


def booked_stop(area: Area, working: Working | None, section: str) -> Stop | None:
    """The working's stop in this section.

    A train that is sent over another track of the same station stops there instead.
    """
    sections = area.track.sections
    for stop in working.stops if working else ():
        if stop.section == section:
            return stop
        platform = sections[section].platform
        alike = platform is not None and platform == sections[stop.section].platform
        if working and alike and section not in area.itineraries[working.itinerary].sections:
            return stop
    return None


def shifted(working: Working, by: int) -> Working:
    """The same working, with all its times so much later."""
    stops = (
        replace(stop, departure=None if stop.departure is None else stop.departure + by)
        for stop in working.stops
    )
    exit_time = None if working.exit_time is None else working.exit_time + by
    return replace(working, time=working.time + by, exit_time=exit_time, stops=tuple(stops))


def fits(working: Working, area: Area) -> bool:
    """Whether a working from an earlier version of the area can still run in this one."""
    itinerary = area.itineraries.get(working.itinerary)
    if itinerary is None or working.type not in area.train_types:
        return False
    return all(stop.section in itinerary.sections for stop in working.stops)
