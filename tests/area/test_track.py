"""What joins what, and what stands along it."""

import pytest

from regelpost.area.loading import build_area
from regelpost.area.track import Crossing, Position
from tests.area.drafting import BLAUWKAPEL, VEENHOEK, drafted, edited, faults, the_fault


def passages(area, section):
    return {(way.start, way.end): dict(way.points) for way in area.track.sections[section].ways}


def test_a_point_is_passed_from_toe_to_leg_and_back_but_never_from_leg_to_leg():
    normal, reverse = {"1": "normal"}, {"1": "reverse"}
    assert passages(VEENHOEK, "02") == {
        ("a", "b"): normal,
        ("b", "a"): normal,
        ("a", "c"): reverse,
        ("c", "a"): reverse,
    }


def test_only_the_reverse_leg_has_its_lower_speed():
    speeds = {way.end: way.speed * 3.6 for way in VEENHOEK.track.sections["02"].ways[:2]}
    assert speeds == pytest.approx({"b": 80, "c": 40})


def test_no_train_can_turn_off_on_a_diamond():
    assert {frozenset(ends) for ends in passages(BLAUWKAPEL, "038")} == {
        frozenset({"837", "038/039"}),
        frozenset({"083/038", "038/012"}),
    }


def test_two_points_share_a_section_through_an_inner_joint():
    ways = passages(BLAUWKAPEL, "089")
    assert ways["805", "16/17"] == {"15": "reverse", "16": "reverse"}
    assert len(ways) == 8


def test_every_way_reversed_is_a_way_of_its_section():
    for section in BLAUWKAPEL.track.sections.values():
        assert {way.reversed() for way in section.ways} == set(section.ways)


def test_paired_switches_are_one_point():
    assert BLAUWKAPEL.track.points["31"].sections == ("061", "067")
    assert "31B" not in BLAUWKAPEL.track.points
    assert passages(BLAUWKAPEL, "067")["31/31B", "728"] == {"31": "reverse"}


def test_a_paired_crossover_and_plain_track_fit_in_one_section():
    area = build_area(
        drafted("""
        edges = { a = "A", b = "B", c = "C", d = "D" }
        sections.1 = { length = 90, speed = 80, track = [["a", "p"], ["q", "d"]] }
        points.1 = { section = "1", toe = "p", normal = "b", reverse = "x", normal_leads = "left" }
        [points.1B]
        section = "1"
        toe = "q"
        normal = "c"
        reverse = "x"
        normal_leads = "left"
        paired_with = "1"
        """)
    )
    ways = passages(area, "1")
    assert (ways["a", "d"], ways["c", "d"]) == ({"1": "reverse"}, {"1": "normal"})
    assert len(ways) == 6


def test_a_direction_holds_its_ways_in_the_normal_sense():
    direction = VEENHOEK.track.directions["6"]
    assert [(way.start, way.end) for way in direction.ways] == [("f", "g")]
    assert direction.towards[Position.REVERSE] == "Veenhoek"


def test_a_mistyped_joint_shows_as_two_loose_ends_and_spares_the_routes_over_it():
    source = edited(("track", '["036/037", "837"]', '["036/37", "837"]'), area=BLAUWKAPEL)
    first, second = faults(source)
    assert "joint 036/37, which joins nothing" in first.cause
    assert 'the same joint as "036/037"' in first.fix
    assert "points.20" in second.place


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('out = "Oudewaard"', 'out = "Oudewaard"\ng = "X"', "does not end at joint g"),
        ('["end"]', '["end", "out"]', "already an edge or a buffer stop"),
        ('["end"]', '["end", "ned"]', 'there is no joint "ned"'),
        ('joint = "a", berth', 'joint = "g", berth', "not an end of section 01; its ends are"),
        ('joint = "g", berth', 'joint = "end", berth', "no track beyond joint end"),
        ('"c", berth = "04"', '"d", berth = "03"', "signal 21 already faces trains from 03"),
        ('5 = { section = "06" }', '5 = { section = "6" }', 'there is no section "6"'),
        ('sections = ["06"]', 'sections = ["06", "03"]', "03 does not follow section 06"),
        ('start = "f"', 'start = "a"', "joint a is not an end of section 06"),
        ('reverse_towards = "Veenhoek"', 'reverse_towards = "zandeind"', "same place both ways"),
        ('"03", joint = "d" }', '"06", joint = "g" }', "section 06 has no platform"),
    ],
)
def test_one_mistake_in_the_track_is_one_fault(old, new, said):
    assert said in the_fault(edited(("track", old, new)))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('["f", "g"]', '["f", "a"]', "joint a is used 3 times"),
        ('section = "02"', 'section = "2"', 'there is no section "2"'),
        ('reverse = "c"', 'reverse = "b"', "has the same joint at two ends"),
        ("[sections]", "[sections]\n08 = { length = 9, speed = 9 }", "no track runs through it"),
        ('berth = "01" }', 'berth = "01", automatic = true }', "cannot protect the point"),
        ('normal_leads = "left"', 'normal_leads = "left", paired_with = "2"', "of its own"),
        ("[locks]", '[locks]\nk = { section = "06" }\nK = { section = "06" }', "only in case"),
    ],
)
def test_a_mistake_with_several_effects_is_named_among_them(old, new, said):
    assert any(said in fault.cause for fault in faults(edited(("track", old, new))))


def test_a_section_with_countless_ways_is_refused_instead_of_searched():
    track = ['edges = { t0 = "A", t15 = "B" }', "sections.1 = { length = 900, speed = 40 }"]
    for n in range(15):
        legs = f'section = "1", normal = "n{n}", reverse = "r{n}", normal_leads = "left"'
        track.append(f'points.a{n} = {{ toe = "t{n}", {legs} }}')
        track.append(f'points.b{n} = {{ toe = "t{n + 1}", {legs} }}')
    assert "too much track for one detector" in the_fault(drafted("\n".join(track)))


def with_crossing(entry, step='"crossing 8 warning",'):
    return edited(
        ("track", "[stop_passes]", f"[crossings]\n8 = {{ {entry} }}\n[stop_passes]"),
        ("words", '"section 04 occupied",', f'"section 04 occupied", {step}'),
    )


def test_a_level_crossing_lies_between_two_sections():
    area = build_area(with_crossing('joint = "d", stop_pass = "7"'))
    assert area.track.crossings == {"8": Crossing("8", "d", ("03", "05"), "7")}


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (with_crossing('joint = "x"'), 'there is no joint "x"'),
        (with_crossing('joint = "out"'), "no other section than 01"),
        (with_crossing('joint = "d", stop_pass = "9"'), 'there is no stop/pass "9"'),
        (with_crossing('joint = "g", stop_pass = "7"'), "is for a crossing at joint d"),
        (with_crossing('joint = "d"', step=""), "crossing 8 is never reported"),
    ],
)
def test_a_level_crossing_must_fit_the_track_and_be_reported(source, said):
    assert said in the_fault(source)
