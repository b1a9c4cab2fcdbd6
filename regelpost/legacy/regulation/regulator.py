"""Regulation as the post sees it: look ahead, ask for a plan, advise, and set routes."""

from functools import partial

from regelpost.area.model import Area
from regelpost.legacy.core.state import LONG_AGO, Train
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.regulation.advising import advise
from regelpost.legacy.regulation.forecast import Forecaster
from regelpost.legacy.regulation.needs import Need
from regelpost.legacy.regulation.problem import has_conflict
from regelpost.legacy.regulation.setting import Setting
from regelpost.post.events import Kind
from regelpost.post.view import Mode, Rule

_FRESH = 4_000
_REPLAN_EVERY = 10_000
# For the planner's answer. After that, trains go first come, first served until one comes.
_PATIENCE = 5_000


class Regulator:
    def __init__(self, area: Area) -> None:
        self._forecaster = Forecaster(area)
        self._setting = Setting(area, self._forecaster)

    def review(self, parts: Parts) -> int | None:
        state, regulation = parts.state, parts.state.regulation
        if regulation.asked_at is not None and state.now >= regulation.asked_at + _PATIENCE:
            regulation.asked_at = regulation.plan = None
            regulation.stirred = True
            parts.books.alarm(Kind.PLANNER_FAILED, "")
        times = []
        if state.mode is Mode.ADVISE and state.trains:
            # Advice has to come well before the routes are needed.
            arrived = regulation.trains_seen != state.serials
            if arrived or state.now >= regulation.looked_at + _REPLAN_EVERY:
                self._look_ahead(parts, list(state.trains.values()))
            advise(parts)
            times.append(max(regulation.looked_at + _REPLAN_EVERY, state.now + 1000))
        if (
            again := self._setting.review(parts, partial(self._before_deciding, parts))
        ) is not None:
            times.append(again)
        if regulation.asked_at is not None:
            times.append(regulation.asked_at + _PATIENCE)
        return min(times, default=None)

    def _before_deciding(self, parts: Parts, needs: list[Need]) -> None:
        state, foreseen = parts.state, parts.state.regulation.foreseen
        if state.mode is Mode.AUTO and state.rule is Rule.OPTIMAL:
            new = any(need.train.waiting_since == state.now for need in needs)
            outdated = state.now - (_FRESH if new else _REPLAN_EVERY)
            trains = [need.train for need in needs]
            if any(foreseen.get(train.number, LONG_AGO) <= outdated for train in trains):
                self._look_ahead(parts, trains)

    def _look_ahead(self, parts: Parts, trains: list[Train]) -> None:
        """Have these trains planned anew. Those that they cannot affect keep their turns."""
        state, regulation = parts.state, parts.state.regulation
        if regulation.asked_at is not None:
            return
        regulation.looked_at, regulation.trains_seen = state.now, state.serials
        barred = any(self._forecaster.is_barred(parts, train) for train in trains)
        if barred or regulation.decisions or has_conflict(self._forecaster.rivals(parts, trains)):
            prospects = self._forecaster.entangled(parts, trains)
            regulation.asked_at = state.now
            parts.advice.foresee(prospect.train for prospect in prospects)
        else:
            parts.advice.foresee(train.number for train in trains)
