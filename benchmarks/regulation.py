"""The delay that each rule adds on busy Blauwkapel with late trains, on paired seeds.

python benchmarks/regulation.py [--seeds N] [--first SEED] [--hours H]

A train's added delay is how much later the simulator sees it finish than when it runs alone
from the same late entry. Time before its booked exit is free. Each second counts for the weight
of the train's type.
"""

import argparse
import secrets
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from random import Random
from statistics import fmean, quantiles

from regelpost.area.loading import load_area
from regelpost.area.model import LinkKind
from regelpost.area.times import MINUTE, SECOND
from regelpost.links.direct import LINE, Indicated
from regelpost.links.posts import new_post
from regelpost.planning.budget import Work
from regelpost.planning.solve import solve
from regelpost.post.messages import Connection
from regelpost.post.view import Mode, Rule
from regelpost.regulation.forecast import Forecaster
from regelpost.regulation.planner import answer
from regelpost.regulation.plans import Forecast
from regelpost.regulation.problem import LATE, as_problem
from regelpost.service.engine.code_lines import CodeLineEngine
from regelpost.service.engine.field import start_before
from yardsim.journal import What
from yardsim.trial.session import Terms, Trial
from yardsim.trial.timetable import busiest_timetable
from yardsim.yard import Yard

AREA = "blauwkapel"
SHARE_LATE, MEAN_LATE, MOST_LATE = 0.6, 5 * MINUTE, 20 * MINUTE
HEADWAY = 2 * MINUTE


def make_late(yard, seed):
    """Returns when each train can enter. Those behind a late one keep their distance outside."""
    chance, entries = Random(f"late {seed}"), {}
    for gate in yard.traffic.gates.values():
        latest = 0
        for working in list(gate.queue):
            if chance.random() < SHARE_LATE:
                gate.shift(working, round(min(chance.expovariate(1 / MEAN_LATE), MOST_LATE)))
            gate.shift(working, max(0, latest + HEADWAY - gate.due(working)))
            entries[working] = latest = gate.due(working)
    return entries


def watch_finishes(yard):
    finishes = {}

    def read(happening):
        if happening.what in (What.LEAVES, What.ENDS):
            finishes[happening.number] = happening.time
        elif happening.what is What.BECOMES:
            finishes[happening.subject] = happening.time

    yard.journal.readers.append(read)
    return finishes


def alone(area, workings, first, enters):
    chain = [first]
    while chain[-1].becomes:
        chain.append(workings[chain[-1].becomes])
    now = start_before(area, min(first.time, enters) - MINUTE)
    yard = Yard(area, chain, now)
    for gate in yard.traffic.gates.values():
        gate.shift(first, enters - first.time)
    finishes = watch_finishes(yard)
    post = new_post(area, chain, now, mode=Mode.AUTO, rule=Rule.FIRST_COME)
    engine = CodeLineEngine(post, now, yard)
    while not yard.finished:
        now += MINUTE
        engine.run_until(now)
    return finishes


def hindsight(area, entries):
    """The solver's bound on the added delay, if every train's entry were known beforehand."""
    start = min(entries.values()) - MINUTE
    # Over the direct link, one report makes every element known.
    post, forecaster = new_post(load_area(area.name, LinkKind.DIRECT), [], start), Forecaster(area)
    post.handle(start, Connection(LINE, up=True))
    post.handle(start, Indicated({each: each.claim == "normal" for each in post.area.reported}))
    situation = replace(post.situation, area=area)
    prospects = tuple(
        replace(forecaster.of_working(situation, working, enters), stop_cost=0, stays=0)
        for working, enters in entries.items()
    )
    problem = as_problem(Forecast(start, prospects, (), with_choices=False), ())
    lateness = tuple(term for term in problem.objective if term.coeff >= LATE)
    return solve(replace(problem, objective=lateness), Work(3)).bound / LATE


def run(hours, seed):
    area, added, unhindered, broken, planning = load_area(AREA), {}, {}, [], []

    def timed(forecast):
        began = time.perf_counter()
        planned = answer(forecast)
        planning.append(time.perf_counter() - began)
        return planned

    for rule in Rule:
        trial = Trial(
            area, busiest_timetable(AREA, area), Terms(seed, hours, rule=rule), planner=timed
        )
        workings = {working.number: working for working in trial.yard.timetable}
        entries, finishes = make_late(trial.yard, seed), watch_finishes(trial.yard)
        counts = trial.run().counts
        if counts.deadlocks or counts.safety_violations or counts.crashes or counts.numbers_lost:
            broken.append(f"seed {seed}, {rule}: {counts}")
        for first, enters in () if unhindered else entries.items():
            unhindered |= alone(area, workings, first, enters)
        added[rule] = (
            sum(
                area.train_types[working.type].weight
                * (
                    max(finishes[number], working.exit_time)
                    - max(unhindered[number], working.exit_time)
                )
                for number, working in workings.items()
                if number in finishes
            )
            / SECOND
        )
    added["bound"] = hindsight(area, entries)
    return added, len(workings), broken, planning


def saving(results, baseline, rule=Rule.OPTIMAL):
    """The share that a rule saves, with a 95% bootstrap interval over the seeds."""

    def share(sample):
        return 1 - sum(r[rule] for r in sample) / sum(r[baseline] for r in sample)

    chance = Random(0)
    shares = [share(chance.choices(results, k=len(results))) for _ in range(4000)]
    low, *_, high = quantiles(shares, n=40)
    return f"{share(results):.1%} ({low:.1%} to {high:.1%})"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first", type=int, default=secrets.randbelow(10**9))
    parser.add_argument("--hours", type=float, default=3)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    with ProcessPoolExecutor() as pool:
        added, trains, broken, planning = zip(
            *pool.map(partial(run, options.hours), seeds), strict=True
        )
    print(f"Seeds {seeds[0]} to {seeds[-1]}, {options.hours:g} hours each, {sum(trains)} trains")
    for rule in Rule:
        mean = fmean(result[rule] for result in added) / fmean(trains)
        print(f"{rule:11} adds {mean:5.1f} weighted seconds a train")
    print(f"optimal saves {saving(added, Rule.FIRST_COME)} on first-come; target 25%")
    print(f"optimal saves {saving(added, Rule.PRIORITY)} on priority; target above 0")
    print(f"with hindsight, at most {saving(added, Rule.FIRST_COME, 'bound')} could be saved")
    times = [seconds for each in planning for seconds in each]
    p95 = quantiles(times, n=20)[-1]
    print(f"{len(times)} plans: p95 {p95:.2f} s, worst {max(times):.2f} s; target p95 1 s")
    failures = [line for each in broken for line in each]
    print("\n".join(failures) or "No deadlock, safety violation, crash or lost number")
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
