"""When trains would lock each section if they ran alone, and whether that clashes."""

from collections.abc import Iterator, Sequence

from regelpost.legacy.core.plans import Leg, Prospect


def free_run(prospect: Prospect) -> Iterator[tuple[Leg, int]]:
    """The booked legs, each with its start if the train ran alone."""
    leg, time = prospect.legs[0], 0
    while True:
        time = max(time, leg.earliest)
        yield leg, time
        if not leg.following:
            return
        leg, time = prospect.legs[leg.following[0]], time + leg.duration


def free_finish(prospect: Prospect) -> int:
    *_, (last, start) = free_run(prospect)
    return start + last.duration


def lockings(prospect: Prospect) -> Iterator[tuple[str, int, int, Leg]]:
    """From when until when the train would lock each section if it ran alone."""
    run = list(free_run(prospect))
    ends = [start for _, start in run[1:]] + [free_finish(prospect) + prospect.stays]
    for (leg, start), end in zip(run, ends, strict=True):
        yield from ((section, start, start + time, leg) for section, time in leg.passing)
        yield from ((section, start, end, leg) for section in leg.standing)


def has_conflict(prospects: Sequence[Prospect]) -> bool:
    locked: dict[str, list[tuple[int, int, str]]] = {}
    for prospect in prospects:
        for section, start, end, _ in lockings(prospect):
            others = locked.setdefault(section, [])
            if any(start < e and s < end and train != prospect.train for s, e, train in others):
                return True
            others.append((start, end, prospect.train))
    return False
