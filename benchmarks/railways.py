"""The guard against deadlock on generated railways, with fresh seeds and no faults.

Each railway runs under every rule and both links, and once more without neighbours. On small
railways an exhaustive search judges each of the guard's answers. Decisions are timed on a line of
twelve stations, while twenty trains or more are in it; the baseline is building the lineup alone.

    python benchmarks/railways.py [RAILWAYS [SEED]]

The target is 2,000 railways, which takes many hours, nearly all of them under `optimal`.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from random import Random
from statistics import quantiles
from unittest.mock import patch

from regelpost.area.model import LinkKind, Route
from regelpost.post.events import Kind
from regelpost.post.situation import Situation
from regelpost.post.tracking.trains import Train
from regelpost.post.view import Rule
from regelpost.regulation.guard import Guard
from yardsim.trial.railways.exhaustive import Tally
from yardsim.trial.railways.sketch import End, Line, Sketch, Station, draw
from yardsim.trial.railways.sketch import Train as Drawn
from yardsim.trial.railways.trying import refereed, trial_of
from yardsim.trial.session import Terms

CROWD = 20


def outcome(terms: Terms) -> Counter[str]:
    trial = trial_of(draw(terms.seed), terms)
    if trial is None:
        return Counter()
    score = trial.run()
    alarmed = any(alarm.kind is Kind.DEADLOCK for alarm in trial.post.open_alarms)
    locked = score.counts.deadlocks
    if score.failures and terms.neighbours:
        print(f"  {terms.seed} {terms.rule} {terms.link}: {score.failures[0].text}", flush=True)
    return Counter(
        railways=1,
        trains=score.counts.trains_run,
        locked=locked,
        unalarmed=locked and not alarmed,
        untrue_alarms=score.counts.false_alarms,
        other_failures=bool(score.failures) and not locked,
    )


def decisions(seed: int) -> tuple[list[float], list[float]]:
    chance, times, baseline = Random(seed), [], []
    trains = (
        Drawn(chance.getrandbits(32), 30 * n, chance.choice((60, 150, 300))) for n in range(60)
    )
    stations = tuple(Station((400, 400), chance.choice(list(Line)), 3000) for _ in range(12))
    allows = Guard.allows_route

    def timed(guard: Guard, situation: Situation, train: Train, route: Route) -> bool:
        begin = time.process_time()
        allowed = allows(guard, situation, train, route)
        decided = time.process_time()
        if len(situation.foresight.lineup()) >= CROWD:
            times.append(1000 * (decided - begin))
            baseline.append(1000 * (time.process_time() - decided))
        return allowed

    sketch = Sketch(stations, End.EDGE, tuple(trains), plain=True)
    trial = trial_of(sketch, Terms(seed, dispatcher=False, link="direct"))
    with patch.object(Guard, "allows_route", timed):
        if trial and (failures := trial.run().failures):
            print(f"  the long line: {failures[0].text}")
    return times, baseline


def main() -> int:
    count = int(sys.argv[1]) if sys.argv[1:] else 60
    first = int(sys.argv[2]) if sys.argv[2:] else Random().randrange(10**9)
    print(f"{count} railways from seed {first}")
    seeds, met = range(first, first + count), {}
    ways = [Terms(0, 1, 0, rule, False, link) for rule, link in product(Rule, LinkKind)]
    with ProcessPoolExecutor(2) as pool:
        for terms in [*ways, replace(ways[1], neighbours=False)]:
            runs = pool.map(outcome, (replace(terms, seed=seed) for seed in seeds))
            total = sum(runs, Counter[str]())
            name = f"{terms.rule}, {terms.link}" + ("" if terms.neighbours else ", no neighbours")
            print(f"{name}: {dict(total)}", flush=True)
            bad = ("locked", "other_failures") if terms.neighbours else ("unalarmed",)
            met[name] = not any(total[each] for each in (*bad, "untrue_alarms"))
    tally = Tally()
    for seed in seeds:
        refereed(seed, tally)
    print(tally)
    met["no losing move allowed"] = not tally.losing_allowed
    met["under 1% of safe moves refused"] = 100 * tally.safe_refused < tally.safe
    times, baseline = decisions(first)
    for name, each in ("a decision", times), ("the lineup alone", baseline):
        cuts = quantiles(each, n=100)
        print(
            f"{name}: n {len(each)}, p50 {cuts[49]:.1f} p99 {cuts[98]:.1f} max {max(each):.1f} ms"
        )
    met["a decision under 5 ms at p99"] = quantiles(times, n=100)[98] < 5
    for target, is_met in met.items():
        print("met   " if is_met else "MISSED", target)
    return int(not all(met.values()))


if __name__ == "__main__":
    sys.exit(main())
