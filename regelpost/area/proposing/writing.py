"""Definitions as TOML that a person can read and edit."""

from collections.abc import Mapping

import tomlkit
from tomlkit.items import InlineTable, Item

from regelpost.area.definition import schema

_HEADINGS = {
    schema.AREA: "The area's name and its trains. Metres, km/h, m/s2 and seconds.",
    schema.TRACK: "Pieces of track that name the same joint are joined. Metres and km/h.",
    schema.ROUTES: "The dispatcher types the name of a route or an itinerary, and then N.",
    schema.WORDS: "What each step of each telegram stands for. Steps left over are spare.",
    schema.DRAWING: "The track diagram. A place is [column, row], counted from the top left.",
}
_REMARKS = {
    (schema.AREA, "train_types"): (
        "A timetable gives each train's type by its code. A train slower than minimum_speed is\n"
        "reported as holding its section too long."
    ),
    (schema.TRACK, "buffer_stops"): "The joints at which the track ends inside the area.",
    (schema.TRACK, "edges"): "The joints at which trains enter and leave, and the place beyond.",
    (schema.TRACK, "sections"): (
        "Each has one occupancy detector. One without `track` holds points, which bring their\n"
        "own joints. One with `crosses` is a diamond."
    ),
    (schema.TRACK, "points"): "Left and right are as seen from the toe. Paired points move as one.",
    (schema.TRACK, "signals"): "A signal stands at a joint, and faces the trains in its berth.",
    (schema.TRACK, "directions"): "These keep trains from meeting where they run without a route.",
    (schema.ROUTES, "routes"): "From a signal to the next. Points that are not listed lie normal.",
    (schema.ROUTES, "itineraries"): "Chains of routes. A timetable gives each train one of these.",
    (schema.WORDS, "command_words"): (
        "Commands. A signal's word also holds what its routes need, so that one command sets a\n"
        "route. An address is a station code and a group code of three steps each."
    ),
    (schema.WORDS, "signalling_words"): (
        "Signalling. A word is sent whenever anything in it changes, so a signal goes with the\n"
        "section beyond it and a point with its own."
    ),
    (schema.DRAWING, "bends"): "Corners. Track runs level, or diagonally at one column a row.",
    (schema.DRAWING, "labels"): "Signals, points and platforms get their names by themselves.",
    (schema.DRAWING, "joints"): "Every joint, row by row.",
    (schema.DRAWING, "points"): "The centre of every point, where its legs part.",
}
_WORD_TABLES = ("command_words", "signalling_words")
_LONGEST_ROW = 80


def toml_text(file: str, content: schema.Table, origin: str) -> str:
    """`origin` says in a sentence where the content came from."""
    values = content.model_dump(mode="json", exclude_defaults=True)
    parts = [_comment(f"{_HEADINGS[file]}\n{origin} It is yours to change.")]
    # Plain keys must stand above the first table.
    for key, value in sorted(values.items(), key=lambda pair: isinstance(pair[1], dict)):
        remark = _comment(_REMARKS[file, key]) if (file, key) in _REMARKS else ""
        if isinstance(value, dict):
            rows = (tomlkit.dumps({name: _item(entry)}) for name, entry in value.items())
            parts.append(f"\n{remark}[{key}]\n{''.join(rows)}")
        elif key in _WORD_TABLES:
            words = (tomlkit.dumps(_block(word)) for word in value)
            parts.append(f"\n{remark}" + "\n".join(f"[[{key}]]\n{word}" for word in words))
        else:
            gap = "\n" if remark or len(parts) == 1 else ""
            parts.append(gap + remark + tomlkit.dumps(_block({key: value})))
    return "".join(parts)


def _comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in text.splitlines())


def _block(values: Mapping[str, object]) -> dict[str, Item]:
    """A list too long for one line gets a line for each entry."""
    items = {key: _item(value) for key, value in values.items()}
    for item in items.values():
        if isinstance(item, tomlkit.items.Array):
            item.multiline(len(item.as_string()) > _LONGEST_ROW)
    return items


def _item(value: object) -> Item:
    if isinstance(value, dict):
        table: InlineTable = tomlkit.inline_table()
        for key, inner in value.items():
            one_piece = key == "track" and len(inner) == 1
            table.append(key, _item(inner[0] if one_piece else inner))
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array
    if isinstance(value, float):
        return tomlkit.item(int(value) if value.is_integer() else value)
    return tomlkit.item(value) if isinstance(value, int) else tomlkit.string(str(value))
