"""Shares a budget between the ways of improving a plan and of proving it best."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from random import Random
from threading import Lock

from regelpost.planning.budget import Meter
from regelpost.planning.improving.cpsat import Solver
from regelpost.planning.improving.neighbourhoods import Neighbourhood, some_time, some_trains
from regelpost.planning.improving.proof import Proof
from regelpost.planning.improving.reinsertion import ROUNDS, anneal
from regelpost.planning.improving.standing import Standing

_SMALL = 800
"""With no more operations than this, the whole problem is worth a try before its parts."""
_MOST_THREADS = 4
"""Models are built in Python, one at a time, so more threads than this would only wait."""


@dataclass(slots=True)
class _Method:
    step: Callable[[Random], None]
    weight: float
    places: int
    """How many more threads may take it up now."""
    used: float = 0.0


def search(standing: Standing, meter: Meter) -> None:
    """Work on until the standing is settled or the meter has run out."""
    solver = Solver(standing.network, meter)
    proof = Proof(standing, solver.ask)
    if standing.best is None or standing.network.operations <= _SMALL:
        proof.all_at_once()
    while standing.best is None and not standing.settled and meter.left > 0:
        proof.advance()
    if standing.settled:
        return
    by_trains = Neighbourhood(standing, solver.ask, some_trains, size=3)
    by_time = Neighbourhood(standing, solver.ask, some_time, size=8)
    methods = [
        _Method(lambda dice: anneal(standing, meter, dice, ROUNDS), weight=2, places=1),
        _Method(by_trains.improve, weight=4, places=_MOST_THREADS),
        _Method(by_time.improve, weight=1, places=_MOST_THREADS),
        _Method(lambda _: proof.advance(), weight=3, places=1),
    ]
    lock = Lock()

    def work(dice: Random) -> None:
        while not standing.settled and meter.left > 0:
            with lock:
                method = min((m for m in methods if m.places), key=lambda m: m.used / m.weight)
                method.places -= 1
            began = meter.used
            method.step(dice)
            with lock:
                method.places += 1
                method.used += meter.used - began

    threads = min(meter.cores, _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        workers = [pool.submit(work, Random(seed)) for seed in range(1, threads + 1)]
        try:
            wait(workers, return_when=FIRST_COMPLETED)
        finally:
            solver.stop()
    for worker in workers:
        worker.result()
