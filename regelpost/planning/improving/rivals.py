"""Which operations of different trains must be kept apart within a scope, and by how long."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from regelpost.planning.budget import Meter
from regelpost.planning.improving.scope import Scope
from regelpost.planning.network import NEVER, Network
from regelpost.planning.schedule import Move

Key = tuple[int, int]
"""A train and one of its operations."""
_Claim = tuple[int, int, int, Key]
"""From when and until when an operation could hold a resource, and its release time."""


def handovers(network: Network, kept: Sequence[Move]) -> dict[tuple[Key, Key], int]:
    """The operations that follow each other directly on some resource, with the time between."""
    stays = defaultdict[int, list[tuple[Key, int]]](list)
    gaps: dict[tuple[Key, Key], int] = {}
    for _, train, index in kept:
        for resource, release in network.trains[train][index].uses:
            stay = stays[resource]
            if stay and stay[0][0][0] != train:
                for earlier, gap in stay:
                    pair = earlier, (train, index)
                    gaps[pair] = max(gap, gaps.get(pair, 0))
                stay.clear()
            stay.append(((train, index), release))
    return gaps


def rivals(network: Network, scope: Scope, meter: Meter) -> dict[tuple[Key, Key], tuple[int, int]]:
    """The pairs whose order is open and that could clash, with the time needed after each."""
    kept = {move[1:] for move in scope.kept}
    pairs: dict[tuple[Key, Key], tuple[int, int]] = {}
    for claims in _claims(network, scope).values():
        meter.insist()
        for (one, after_one), (other, after_other) in _overlapping(claims):
            if one[0] != other[0] and not (one in kept and other in kept):
                known = pairs.get((one, other), (0, 0))
                pairs[one, other] = max(known[0], after_one), max(known[1], after_other)
    return pairs


def _claims(network: Network, scope: Scope) -> dict[int, list[_Claim]]:
    claims = defaultdict[int, list[_Claim]](list)
    for train, windows in scope.windows.items():
        for index, (earliest, _) in windows.items():
            step = network.trains[train][index]
            end = max((windows[s][1] for s in step.successors if s in windows), default=NEVER)
            for resource, release in step.uses:
                claims[resource].append((earliest, end + release, release, (train, index)))
    return claims


def _overlapping(claims: list[_Claim]) -> Iterator[tuple[tuple[Key, int], tuple[Key, int]]]:
    claims.sort()
    for n, (_, until, release, key) in enumerate(claims, 1):
        for since, _, other_release, other_key in claims[n:]:
            if since >= until:
                break
            one, other = (key, release), (other_key, other_release)
            yield (one, other) if key < other_key else (other, one)
