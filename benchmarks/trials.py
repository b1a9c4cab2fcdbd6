"""The post on trial for 1,000 hours on fresh seeds, with faults and without, on every core.

python benchmarks/trials.py [--hours H] [--seed N] [--rule RULE] [--no-dispatcher]
"""

import argparse
import secrets
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from regelpost.area.loading import load_area
from yardsim.faults.seeded import per_hour
from yardsim.trial.command import reproduce, with_story
from yardsim.trial.score import Rule, Score
from yardsim.trial.session import Terms, Trial
from yardsim.trial.summary import blemish_in_words, in_words
from yardsim.trial.timetable import busiest_timetable

HOURS_A_SEED = 10


def run(name, terms):
    area = load_area(name)
    return Trial(area, busiest_timetable(name, area), terms).run()


def series(pool, name, all_terms):
    """Print the summed score, and tell whether it keeps the rules."""
    began, total, notes = time.perf_counter(), Score(), []
    for terms, score in zip(all_terms, pool.map(partial(run, name), all_terms), strict=True):
        total.add(score)
        for blemish in score.blemishes:
            if blemish.fails or blemish.rule is Rule.OWN_NUMBER:
                command = with_story(reproduce(name, terms), blemish)
                notes.append(f"{blemish_in_words(blemish)}\n    {command}")
        if sys.stderr.isatty():
            print(f"{total.hours:g} h", end="\r", file=sys.stderr)
    verdict = "FAILED" if total.failures else "Passed"
    took = f"{verdict}: {total.hours:g} hours in {time.perf_counter() - began:.0f} s"
    print(*in_words(total), "", *notes, took, "", sep="\n", flush=True)
    return not total.failures


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--area", default="blauwkapel")
    parser.add_argument("--hours", type=int, default=1000, help="for each level of faults")
    parser.add_argument("--faults", nargs="+", default=["none", "normal"], metavar="LEVEL")
    parser.add_argument("--seed", type=int, help="the first of a run of seeds; by default fresh")
    parser.add_argument("--rule", default="first-come")
    parser.add_argument("--no-dispatcher", action="store_true")
    options = parser.parse_args()
    first = secrets.randbelow(10**9) if options.seed is None else options.seed
    shares = [min(HOURS_A_SEED, left) for left in range(options.hours, 0, -HOURS_A_SEED)]
    passed = []
    with ProcessPoolExecutor() as pool:
        for level in options.faults:
            print(f"Faults {level}, seeds {first} to {first + len(shares) - 1}", flush=True)
            all_terms = [
                Terms(seed, hours, per_hour(level), options.rule, not options.no_dispatcher)
                for seed, hours in enumerate(shares, first)
            ]
            passed.append(series(pool, options.area, all_terms))
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
