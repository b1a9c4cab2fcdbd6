"""From what a state folder holds to the post that takes over."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from regelpost.area.model import Area
from regelpost.area.problems import InputError, Problem
from regelpost.area.times import SECOND
from regelpost.post.events import Reason
from regelpost.post.heritage import cut_off, salvage, same_railway
from regelpost.post.messages import Loss
from regelpost.post.processor import Post
from regelpost.post.state import State
from regelpost.post.view import Mode, Rule
from regelpost.regulation.regulator import Regulator
from regelpost.service.storage.files import StateFolder
from regelpost.tape.recovery import Recovered, recover

_MOST_LISTED = 5


@dataclass(frozen=True, slots=True)
class Legacy:
    """What the last post has left. Without `recovered`, all of its tapes are damaged."""

    folder: StateFolder
    tape: Path
    recovered: Recovered | None
    losses: list[Loss]

    def age(self, wall: datetime) -> int:
        """How long ago the tape was last written."""
        return max(0, round((wall.timestamp() - self.tape.stat().st_mtime) * SECOND))


def find_legacy(folder: StateFolder, area: Area) -> Legacy | None:
    """Raises `InputError` if the state is another area's, or a later release's."""
    tapes = folder.tapes()
    losses: list[Loss] = []
    for tape in tapes:
        recovered = recover(tape, Regulator, area)
        if recovered is None:
            losses.append((Reason.LOST_RECORDS, tape.name))
            continue
        if recovered.area and recovered.area.name != area.name:
            cause = f"holds the state of area {recovered.area.name}, not of {area.name}"
            raise InputError(Problem(str(folder.path), "", cause, "give another folder"))
        if recovered.damaged:
            numbers = ", ".join(map(str, recovered.damaged[:_MOST_LISTED]))
            more = ", ..." if recovered.damaged[_MOST_LISTED:] else ""
            losses.append((Reason.LOST_RECORDS, f"{tape.name}:{numbers}{more}"))
        return Legacy(folder, tape, recovered, losses[-_MOST_LISTED:])
    return Legacy(folder, tapes[0], None, losses[:_MOST_LISTED]) if tapes else None


def take_over(legacy: Legacy, new: Post, *, same_field: bool) -> tuple[Post, tuple[Loss, ...]]:
    """The post to run in the place of a `new` one, and what it could not be given."""
    old, area = legacy.recovered, new.area
    if old is None:
        return new, tuple(legacy.losses)
    chosen = _choices(old.state, new.state)
    if same_field and old.area and same_railway(old.area, area):
        cut_off(old.state, new.state.now)
        post, losses = Post.of(area, old.state, Regulator(area)), []
        # A tape has one area, and damage should stay at the end of its own.
        if old.area.source == area.source and not legacy.losses:
            legacy.folder.go_on_with(legacy.tape)
    else:
        losses = salvage(old.state, new.parts, with_traffic=same_field)
        post = Post.of(area, new.state, Regulator(area))
    post.state.started_as = new.state.mode, new.state.rule
    post.parts.advice.change(*chosen)
    post.parts.books.outputs.clear()
    return post, (*legacy.losses, *losses)


def _choices(old: State, new: State) -> tuple[Mode, Rule]:
    """What the dispatcher chose holds, unless the option has been changed since."""
    mode, rule = old.started_as or (old.mode, old.rule)
    return old.mode if new.mode is mode else new.mode, old.rule if new.rule is rule else new.rule
