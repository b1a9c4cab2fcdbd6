import time
from datetime import datetime

import pytest

from regelpost.area.times import DAY, HOUR
from regelpost.service.clock import Clock, calendar_from, on_or_after, parse_speed, wall_clock


def test_the_clock_waits_to_be_started_and_follows_speed_and_pause():
    real = [50.0]
    clock = Clock(1000, 2, lambda: real[0])
    real[0] += 7
    assert clock.now() == 1000
    clock.start()
    real[0] += 1
    assert (clock.now(), clock.seconds_until(4000)) == (3000, 0.5)
    clock.pause(3000)
    real[0] += 60
    assert (clock.now(), clock.seconds_until(4000)) == (3000, float("inf"))
    clock.run(3000, 0.5)
    real[0] += 1
    assert clock.now() == 3500


@pytest.mark.parametrize(("text", "speed"), [("2.5", 2.5), ("MAX", None), ("1e300", None)])
def test_speeds(text, speed):
    assert parse_speed(text) == speed


@pytest.mark.parametrize("text", ["0", "-1", "nan", "inf", "", "fast"])
def test_what_is_no_speed(text):
    with pytest.raises(ValueError, match="is no speed"):
        parse_speed(text)


def test_the_small_hours_after_an_evening_are_the_next_day():
    assert on_or_after(23 * HOUR, 1 * HOUR) == DAY + HOUR
    assert on_or_after(23 * HOUR, 22 * HOUR) == 22 * HOUR


@pytest.fixture
def dutch_time(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("dutch_time")
@pytest.mark.parametrize("start", [10 * HOUR, DAY + 10 * HOUR])
def test_ten_o_clock_is_ten_o_clock_on_the_day_that_summer_time_begins(start):
    moment = calendar_from(start, datetime(2027, 3, 28, 15)).moment(start)
    assert moment.isoformat() == "2027-03-28T10:00:00+02:00"


@pytest.mark.usefixtures("dutch_time")
def test_the_wall_clock_follows_a_time_zone_that_is_changed_under_it():
    assert wall_clock().tzname() in ("CET", "CEST")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "NPT-5:45")
        assert wall_clock().isoformat().endswith("+05:45")
