"""The debrief as plain data, which `regelpost report --json` prints."""

from regelpost.area.times import SECOND
from regelpost.debrief.causes import Loss
from regelpost.debrief.history import History
from regelpost.debrief.score import Result, Score, lost_by_cause


def summary(score: Score, automatic: Score | None) -> dict[str, object]:
    history = score.history
    return {
        "area": history.area.name,
        "begin": _stamp(history, history.begin),
        "end": _stamp(history, history.end),
        **score.totals(),
        "automatic": automatic.totals() if automatic else None,
        "trains": [_train(result) for result in score.due],
        "costliest": [_loss(history, loss) for _, loss in score.costliest],
        "alarms": [
            {
                "time": _stamp(history, alarm.event.time),
                "kind": alarm.event.kind,
                "answered_after_s": _seconds(alarm.event.time, alarm.answered),
                "lasted_s": _seconds(alarm.event.time, alarm.ended),
            }
            for alarm in history.alarms
        ],
    }


def _train(result: Result) -> dict[str, object]:
    lost = {cause: time for cause, time in lost_by_cause(result.losses).items() if time}
    return {
        "train": result.journey.run.number,
        "outcome": result.outcome,
        "finished": result.finished,
        "delay_s": _seconds(0, result.delay),
        "cause": max(lost, key=lost.__getitem__, default=None),
        "lost_s": {cause: _seconds(0, time) for cause, time in lost.items()},
    }


def _loss(history: History, loss: Loss) -> dict[str, object]:
    return {
        "time": _stamp(history, loss.time),
        "train": loss.train,
        "section": loss.section,
        "signal": loss.signal,
        "lost_s": _seconds(0, loss.lost),
        "cause": loss.cause,
        "other": loss.other,
    }


def _stamp(history: History, time: int) -> str:
    return history.moment(time).isoformat(timespec="milliseconds")


def _seconds(begin: int, end: int | None) -> int | None:
    return None if end is None else round((end - begin) / SECOND)
