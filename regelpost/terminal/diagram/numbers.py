"""Where each train's number stands: in the train itself if it fits there, or else beside it."""

from collections.abc import Iterator

from regelpost.area.drawing import Spot
from regelpost.post.view import TrainView, View
from regelpost.terminal.cells import Row
from regelpost.terminal.diagram.plan import Plan
from regelpost.terminal.diagram.symbols import train_tag
from regelpost.terminal.palette import Ink

_NEARBY = sorted(
    ((dx, dy) for dx in range(-20, 21) for dy in range(-6, 7)),
    key=lambda offset: abs(offset[0]) + 4 * abs(offset[1]),
)


def head_of(plan: Plan, train: TrainView) -> Spot:
    run = plan.runs[train.body[-1]]
    return run[-2] if len(run) > 2 else run[-1]


def train_numbers(plan: Plan, view: View) -> Iterator[tuple[Spot, Row]]:
    taken: set[Spot] = set()
    for train in view.trains.values():
        if not train.body:
            continue
        eastward = plan.runs_east(train.body[-1])
        tag = train_tag(train.number, eastward=eastward)
        spot = _inside(plan, train, len(tag), eastward, taken)
        if spot is None:
            head = head_of(plan, train)
            if head not in taken and _is_bare(plan, head):
                taken.add(head)
                yield head, (("←→"[eastward], Ink.NUMBER),)
            spot = _beside(plan, head, len(tag), taken)
        if spot is not None:
            taken.update((spot[0] + i, spot[1]) for i in range(len(tag)))
            yield spot, tag


def _inside(
    plan: Plan, train: TrainView, width: int, eastward: bool, taken: set[Spot]
) -> Spot | None:
    """The foremost level stretch of its own track that hides no signal and no point."""
    body = [spot for way in train.body for spot in plan.runs[way]]
    own = {spot for spot in body if spot not in taken and _is_bare(plan, spot)}
    for x, y in reversed(body):
        left = x - width + 1 if eastward else x
        if all((left + i, y) in own for i in range(width)):
            return left, y
    return None


def _is_bare(plan: Plan, spot: Spot) -> bool:
    return spot not in plan.signals and spot not in plan.blades and spot not in plan.scenery


def _beside(plan: Plan, head: Spot, width: int, taken: set[Spot]) -> Spot | None:
    x, y = head[0] - width // 2, head[1]
    for dx, dy in _NEARBY:
        # Its own colour sets it apart, so it may touch a name.
        span = [(x + dx + i, y + dy) for i in range(width)]
        inside = 0 <= x + dx <= plan.width - width and 0 <= y + dy < plan.height
        if inside and not any(c in plan.rails or c in plan.written or c in taken for c in span):
            return span[0]
    return None
