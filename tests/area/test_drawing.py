"""The drawing: every piece of track gets its strokes, and the picture tells the truth."""

import pytest

from regelpost.area.loading import build_area
from regelpost.area.track import Position
from tests.area.drafting import drafted, the_fault

FORK = """
edges = { a = "West", c = "East", d = "North" }
sections.1 = { length = 900, speed = 80, track = ["a", "b"] }
sections.2 = { length = 90, speed = 80 }
points.7 = { section = "2", toe = "b", normal = "c", reverse = "d", normal_leads = "right" }
"""
PICTURE = """
joints = { a = [0, 3], b = [5, 3], c = [12, 3], d = [12, 1] }
points = { 7 = [7, 3] }
bends = [{ point = "7", via = [[9, 1]], to = "d" }]
labels = [{ text = "West", at = [0, 4] }]
"""


def test_a_point_is_three_strokes_from_its_centre_each_with_the_ways_over_it():
    drawing = build_area(drafted(FORK, drawing=PICTURE)).drawing
    plain, toe, normal, reverse = drawing.strokes
    assert (plain.section, plain.path, plain.point) == ("1", ((0, 3), (5, 3)), None)
    assert (toe.point, toe.leg, toe.path) == ("7", None, ((7, 3), (5, 3)))
    assert (reverse.leg, reverse.path) == (Position.REVERSE, ((7, 3), (9, 1), (12, 1)))
    assert {(way.start, way.end) for way in reverse.ways} == {("b", "d"), ("d", "b")}
    assert toe.ways == normal.ways | reverse.ways
    assert drawing.labels[0].spot == (0, 4)


def test_corners_may_be_given_from_either_end_of_plain_track():
    hump = 'bends = [{ joint = "b", via = [[4, 2], [1, 2]], to = "a" }, '
    drawing = build_area(drafted(FORK, drawing=PICTURE.replace("bends = [", hump))).drawing
    assert drawing.strokes[0].path == ((0, 3), (1, 2), (4, 2), (5, 3))


def test_a_point_drawn_with_the_other_hand_would_mislead_the_dispatcher():
    source = drafted(FORK.replace('"right"', '"left"'), drawing=PICTURE)
    assert "point 7 is drawn with normal leading right" in the_fault(source)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("a = [0, 3], ", "", 'joint a is not drawn; add "a" = [column, row]'),
        ("{ 7 = [7, 3] }", "{}", "point 7 is not drawn"),
        ("a = [0, 3]", "a = [0, 3], e = [1, 1]", 'there is no joint "e"'),
        ("a = [0, 3]", "a = [0, 2]", "neither level nor diagonal between [0, 2] and [5, 3]"),
        ("a = [0, 3]", "a = [-1, 3]", "-1 is too small"),
        ("bends = [", 'bends = [{ joint = "a", via = [[1, 1]], to = "d" }, ', "no single piece"),
        ("bends = [", 'bends = [{ via = [[1, 1]], to = "d" }, ', "either point or joint"),
        ('"d" }]', '"d" }, { point = "7", via = [[9, 1]], to = "d" }]', "already bent"),
    ],
)
def test_one_mistake_in_the_drawing_is_one_fault(old, new, said):
    assert said in the_fault(drafted(FORK, drawing=PICTURE.replace(old, new)))
