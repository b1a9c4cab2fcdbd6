"""`regelpost plan`: run the post's planner on a DISPLIB problem."""

import math
import os
import sys
import time
from pathlib import Path
from typing import NoReturn

import click

from regelpost.area import problems
from regelpost.area.text import read_text
from regelpost.planning.budget import Seconds
from regelpost.planning.displib import format_solution, lookalikes, parse_problem
from regelpost.planning.model import MalformedError, Outcome, Problem, Status
from regelpost.planning.solve import solve

FAILED, UNREADABLE = 1, 2
_MOST_FAULTS = 20
_SECONDS_TO_FINISH = 0.4


def _positive(_: click.Context, __: click.Parameter, seconds: float) -> float:
    if not 0 < seconds < math.inf:
        raise click.BadParameter("must be a number above 0")
    return seconds


@click.command()
@click.argument("source", metavar="PROBLEM.json", type=click.Path(path_type=Path))
@click.option(
    "--seconds",
    default=10.0,
    show_default=True,
    callback=_positive,
    metavar="N",
    help="The time limit for the whole run. A plan that is proven best ends it sooner.",
)
@click.option(
    "-o",
    "--output",
    "target",
    metavar="SOLUTION.json",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    help="Write the plan to this file. Without it, only the outcome is printed.",
)
def plan(source: Path, seconds: float, target: Path | None) -> None:
    """Plan a dispatching problem in the DISPLIB format.

    Prints the plan's cost and a bound below which no plan can be. The exit status is 1 if the
    problem is infeasible or no plan was found in time; no file is written then.
    """
    # Python and the libraries have used some of the time before this line is reached.
    now = time.monotonic()
    deadline = now - time.process_time() + seconds
    problem = _read(source)
    if target:
        _refuse_early(target, source)
    for twin in lookalikes(problem):
        click.echo(problems.Problem(str(source), *twin), err=True)
    # Checking and writing a plan grow with the problem, as reading it does.
    reserve = min(_SECONDS_TO_FINISH, seconds / 5) + time.monotonic() - now
    outcome = solve(problem, Seconds(deadline - reserve - time.monotonic()))
    if target and outcome.plan and outcome.cost is not None:
        _write(target, format_solution(outcome.plan, outcome.cost))
    click.echo(_verdict(outcome, seconds))
    if outcome.plan is None:
        sys.exit(FAILED)


def _read(source: Path) -> Problem:
    try:
        return parse_problem(read_text(source))
    except problems.InputError as error:
        message = str(error)
    except MalformedError as error:
        shown = [problems.Problem(str(source), *fault) for fault in error.faults[:_MOST_FAULTS]]
        more = len(error.faults) - len(shown)
        message = str(problems.InputError(shown)) + (f"\nand {more} more" if more else "")
    click.echo(message, err=True)
    sys.exit(UNREADABLE)


def _refuse_early(target: Path, source: Path) -> None:
    """Say now, and not after the search, that the plan could not be kept."""
    try:
        exists = target.exists()
        if exists and target.samefile(source):
            _cannot_write(target, "it is the problem itself")
        if not target.parent.is_dir():
            _cannot_write(target, "its folder does not exist")
        if not os.access(target if exists else target.parent, os.W_OK):
            _cannot_write(target, "permission denied")
    except OSError as error:
        _cannot_write(target, str(error.strerror).lower())


def _write(target: Path, text: str) -> None:
    """An earlier solution is replaced only by a whole one."""
    try:
        if target.exists() and not target.is_file():
            target.write_text(text, encoding="utf-8")
            return
        real = target.resolve()
        draft = real.with_name(f".plan-{os.getpid()}.tmp")
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(real)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        _cannot_write(target, str(error.strerror).lower())


def _cannot_write(target: Path, cause: str) -> NoReturn:
    click.echo(problems.Problem(str(target), "", f"cannot be written: {cause}"), err=True)
    sys.exit(UNREADABLE)


def _verdict(outcome: Outcome, seconds: float) -> str:
    if outcome.status is Status.INFEASIBLE:
        return "infeasible: it is proven that no plan takes every train to its exit"
    if outcome.status is Status.UNKNOWN:
        return f"unknown: no plan found in {seconds:g} s, but there may be one; try more --seconds"
    return f"{outcome.status}: cost {outcome.cost}, bound {outcome.bound}"
