"""The vocabulary of these tests: edit a small area, or draft one, and see what is said."""

import tomllib
from collections.abc import Iterator

import pytest

from regelpost.area.loading import build_area, load_area
from regelpost.area.model import Area
from regelpost.area.problems import InputError, Problem

BLAUWKAPEL = load_area("blauwkapel")
VEENHOEK = load_area("veenhoek")

Edit = tuple[str, str, str]
"""A file without its extension, a text in it, and what replaces that."""


def edited(*edits: Edit, area: Area = VEENHOEK) -> dict[str, str]:
    source = {file: text for file, text in area.source.items() if file != "drawing.toml"}
    for file, old, new in edits:
        assert old in source[f"{file}.toml"], f"{file}.toml does not hold {old}"
        source[f"{file}.toml"] = source[f"{file}.toml"].replace(old, new, 1)
    return source


def faults(source: dict[str, str]) -> tuple[Problem, ...]:
    with pytest.raises(InputError) as caught:
        build_area(source)
    return caught.value.problems


def the_fault(source: dict[str, str]) -> str:
    """What is said about a definition with one mistake, which must draw no other blame."""
    (fault,) = faults(source)
    return str(fault)


def drafted(track: str, routes: str = "[routes]", drawing: str | None = None) -> dict[str, str]:
    """An area with this track, and a word of its own for each section, point and signal."""
    source = {
        "area.toml": VEENHOEK.source["area.toml"].replace('["west", "east"]', '["main"]'),
        "track.toml": track,
        "routes.toml": routes,
        "words.toml": "\n".join(_words(tomllib.loads(track))),
    }
    return source if drawing is None else {**source, "drawing.toml": drawing}


def _words(track: dict) -> Iterator[str]:
    points = [name for name, point in track.get("points", {}).items() if "paired_with" not in point]
    signals = [
        name for name, signal in track.get("signals", {}).items() if "automatic" not in signal
    ]
    both = [[f"signal {name} proceed"] for name in signals]
    both += [[f"direction {name} reverse"] for name in track.get("directions", {})]
    commands = both + [[f"point {name} reverse"] for name in points]
    reports = both + [[f"section {name} occupied"] for name in track["sections"]]
    reports += [
        [f"point {name} {is_}" for is_ in ("normal", "reverse", "locked")] for name in points
    ]
    for table, words in (("command_words", commands), ("signalling_words", reports)):
        for number, steps in enumerate(words):
            address = f"{number:012b}".replace("0", "+").replace("1", "-")
            yield f'[[{table}]]\noutstation = "here"\naddress = "{address}"\nsteps = {steps}'
