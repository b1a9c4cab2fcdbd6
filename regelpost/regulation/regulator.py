"""Regulation as the post sees it: look ahead, ask for a plan, advise, and set routes."""

from regelpost.area.model import Area
from regelpost.post.events import Kind
from regelpost.post.parts import Parts
from regelpost.post.plans import Forecast, Planned
from regelpost.post.view import Mode, Rule
from regelpost.regulation.advising import advise
from regelpost.regulation.forecast import Forecaster
from regelpost.regulation.problem import has_conflict
from regelpost.regulation.setting import Setting

_REPLAN_EVERY = 10_000
# For the planner's answer. After that, trains go first come, first served until one comes.
_PATIENCE = 5_000


class Regulator:
    def __init__(self, area: Area) -> None:
        self._forecaster = Forecaster(area)
        self._setting = Setting(area, self._forecaster)

    def review(self, parts: Parts) -> int | None:
        state, times = parts.state, []
        if state.mode is Mode.ADVISE or state.rule is Rule.OPTIMAL:
            times.append(self._plan(parts))
        if state.mode is Mode.ADVISE:
            advise(parts)
        times.append(self._setting.review(parts))
        return min((time for time in times if time is not None), default=None)

    def _plan(self, parts: Parts) -> int | None:
        state, regulation = parts.state, parts.state.regulation
        if regulation.asked_at is not None:
            if state.now < regulation.asked_at + _PATIENCE:
                return regulation.asked_at + _PATIENCE
            regulation.asked_at = regulation.plan = None
            parts.books.alarm(Kind.PLANNER_FAILED, "")
        if not state.trains:
            regulation.plan = None
            return None
        arrived = regulation.trains_seen != state.serials
        if arrived or state.now >= regulation.looked_at + _REPLAN_EVERY:
            regulation.looked_at, regulation.trains_seen = state.now, state.serials
            self._look_ahead(parts)
        if regulation.asked_at is not None:
            return regulation.asked_at + _PATIENCE
        return regulation.looked_at + _REPLAN_EVERY

    def _look_ahead(self, parts: Parts) -> None:
        state, regulation = parts.state, parts.state.regulation
        troubled = state.alarms or state.blocks or state.failed_at or regulation.decisions
        if troubled or has_conflict(self._forecaster.prospects(parts, detours=False)):
            regulation.asked_at = state.now
            prospects, advising = self._forecaster.prospects(parts), state.mode is Mode.ADVISE
            parts.books.outputs.append(
                Forecast(state.now, prospects, tuple(regulation.decisions), advising)
            )
        else:
            regulation.plan = Planned(state.now, ())
