"""Finds what real contacts do to a circuit that was designed with ideal ones.

Each change of the inputs is played twice, from rest to rest: with every contact real, and with
every contact ideal.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from yardsim.circuits.engine import OFF, Levels, RestlessError, Stepper
from yardsim.circuits.reading import WrongError
from yardsim.circuits.relays import Armatures, Circuit

MOST_WORK = 600_000
"""Strides times the size of the circuit, which comes to some seconds."""


@dataclass(frozen=True, slots=True)
class Hazard:
    what: str
    changes: tuple[str, ...]
    """What leads to it from rest. The last change brings it about."""

    def __str__(self) -> str:
        *before, last = self.changes
        return f"{self.what} when {last}" + (f" (after {', '.join(before)})" if before else "")


class _Rest(NamedTuple):
    inputs: Levels
    real: Armatures
    ideal: Armatures


class HazardFinder:
    def __init__(self, circuit: Circuit) -> None:
        self._real = circuit.with_contacts(real=True)
        self._ideal = circuit.with_contacts(real=False)
        self._start = _Rest((OFF,) * len(circuit.inputs), self._real.start, self._ideal.start)
        self._size = len(circuit.inputs) + len(circuit.relays) + len(circuit.wires)
        self._work = 0
        self.tried = 0
        """Changes of the inputs."""

    def anywhere(self) -> Iterator[Hazard]:
        """Change one input at a time, in every state that can be reached, nearest first."""
        if restless := self._at_start():
            yield restless
            return
        paths: dict[_Rest, tuple[str, ...]] = {self._start: ()}
        waiting = deque(paths)
        while waiting:
            rest = waiting.popleft()
            for n, level in enumerate(rest.inputs):
                inputs = (*rest.inputs[:n], 1 - level, *rest.inputs[n + 1 :])
                path = (*paths[rest], self._change(rest.inputs, inputs))
                found, after = self._try(rest, inputs)
                yield from (Hazard(what, path) for what in found)
                if after and after not in paths:
                    paths[after] = path
                    waiting.append(after)
                if self._work > MOST_WORK:
                    cause = f"has too many states to try them all, after {self.tried} changes"
                    raise WrongError(cause, "give the sequence of inputs that matters")

    def along(self, rows: Iterable[Levels]) -> Iterator[Hazard]:
        """Follow one sequence of inputs, as far as the circuit does."""
        if restless := self._at_start():
            yield restless
            return
        rest, path = self._start, []
        for inputs in rows:
            if inputs != rest.inputs:
                path.append(self._change(rest.inputs, inputs))
                found, after = self._try(rest, inputs)
                yield from (Hazard(what, tuple(path[-9:])) for what in found)
                if after is None:
                    return
                rest = after

    def _at_start(self) -> Hazard | None:
        found, _ = self._try(self._start, self._start.inputs, counts=False)
        return Hazard(found[0], ("it is switched on",)) if found else None

    def _try(
        self, rest: _Rest, inputs: Levels, *, counts: bool = True
    ) -> tuple[list[str], _Rest | None]:
        """What goes wrong, and the rest that follows unless the circuit has gone astray."""
        self.tried += counts
        try:
            real, seen = self._play(self._real, rest.real, rest.inputs, inputs)
        except RestlessError:
            return ["the circuit never settles"], None
        try:
            ideal, wanted = self._play(self._ideal, rest.ideal, rest.inputs, inputs)
        except RestlessError:
            return ["with ideal contacts the circuit never settles"], None
        found = []
        for n, lamp in enumerate(self._real.outputs):
            levels = [level for level, _ in groupby(outputs[n] for outputs in seen)]
            if levels[-1] != wanted[-1][n]:
                found.append(f"{lamp} ends up wrongly {_word(levels[-1])}")
            elif len(levels) > 2:
                found.append(f"{lamp} blinks {_word(levels[1])}")
        return found, _Rest(inputs, real, ideal) if seen[-1] == wanted[-1] else None

    def _play(
        self, circuit: Circuit, state: Armatures, before: Levels, after: Levels
    ) -> tuple[Armatures, list[Levels]]:
        stepper, seen = Stepper(circuit, state), []
        for inputs in (before, *circuit.passage(before, after)):
            for moment in stepper.hold(inputs):
                self._work += self._size
                seen.append(moment.outputs)
        return stepper.state, seen

    def _change(self, before: Levels, after: Levels) -> str:
        changed = zip(self._real.inputs, before, after, strict=True)
        return " and ".join(f"{name} goes {_word(new)}" for name, old, new in changed if old != new)


def _word(level: int) -> str:
    return "on" if level else "off"
