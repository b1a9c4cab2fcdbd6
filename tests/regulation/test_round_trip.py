from regelpost.area.timetable import parse_timetable
from tests.area.drafting import build_area, edited
from tests.area.running import run_day

ROUND = 'round = { routes = ["3224", "2422", "2399"], starts_inside = true, ends_inside = true }'
ROUTE_BACK = '2399 = { entry = "23", exit = "end", points = { 2 = "reverse" } }'


def test_a_working_that_ends_where_it_began_is_not_over_before_it_has_run():
    source = edited(
        ("track", "[signals]", '[signals]\n23 = { joint = "e", berth = "04" }'),
        (
            "words",
            '"signal 24 proceed",\n    "lock',
            '"signal 24 proceed", "signal 23 proceed", "lock',
        ),
        ("words", '"section 04 occupied",', '"section 04 occupied", "signal 23 proceed",'),
        ("routes", "[routes]", f"[routes]\n{ROUTE_BACK}"),
        ("routes", "[itineraries]", f"[itineraries]\n{ROUND}"),
    )
    area = build_area(source)
    timetable = "08:00:00: 1,1,1199,becomes=2\n08:07:00: 2,1,round,becomes=3\n08:20:00: 3,1,3200"
    day = run_day(area, parse_timetable(timetable, area))
    passed = [e.signal for e in day.events if e.kind == "train-passed-signal" and e.train == "2"]
    assert (passed, day.complaints) == (["32", "24", "23"], [])
