"""The definition format as JSON Schema, so that an editor can check and complete it."""

import json
from pathlib import Path

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from regelpost.area.definition import schema

_MODELS: dict[str, type[schema.Table]] = {
    schema.AREA: schema.AreaFile,
    schema.TRACK: schema.TrackFile,
    schema.ROUTES: schema.RoutesFile,
    schema.WORDS: schema.WordsFile,
    schema.DRAWING: schema.DrawingFile,
}

# A key means the same wherever it stands, unless it is listed with its table.
_MEANINGS = {
    "format": "The version of the format, for the whole folder.",
    "name": "The area's name, for programs and files.",
    "title": "The area's name on the screen.",
    "lines": "The code lines. If left out, they are those that the words name.",
    "train_types": "By the code that a timetable gives each train.",
    "TrainTypeEntry.name": "What such a train is called.",
    "length": "Metres.",
    "top_speed": "Kilometres an hour.",
    "minimum_speed": "Kilometres an hour. A slower train holds its section too long.",
    "acceleration": "Metres a second, per second.",
    "braking": "Metres a second, per second.",
    "dwell": "Seconds: the shortest stop at a platform.",
    "turnround": "Seconds: the shortest time to change direction.",
    "weight": "What a minute of its delay counts for when trains are regulated.",
    "stop_cost": "Seconds of delay that an unplanned stop counts for.",
    "limits": "Time limits. Each has a default.",
    "point_throw": "Seconds for a point to move.",
    "execution": "Seconds from the end of a command to the report that it was carried out.",
    "retries": "How often a command that had no effect is sent again.",
    "cancellation_lock": "Seconds that a route stays locked if cancelled before a train.",
    "release": "Seconds for a point or lock to come free behind a train.",
    "late_report": "Seconds for a report that another has overtaken.",
    "early_margin": "Seconds that a train may be early without remark.",
    "crossing_closed": "Seconds that a level crossing may warn at a stretch.",
    "buffer_stops": "The joints at which the track ends inside the area.",
    "edges": "The joints at which trains enter and leave, each with the place beyond.",
    "sections": "Track with one occupancy detector each.",
    "speed": "Kilometres an hour.",
    "track": "The joints at the two ends of its plain track, or a list of such pairs.",
    "crosses": "For a diamond, the joints at the two ends of the crossing track.",
    "platform": "The name of the station, if trains can stop here.",
    "points": "Each switch, with its three joints.",
    "section": "The section in which it lies.",
    "toe": "The joint at its single end.",
    "normal": "The joint at the end of its normal leg.",
    "reverse": "The joint at the end of its reverse leg.",
    "normal_leads": "Where the normal leg leads, as seen from the toe.",
    "normal_speed": "Kilometres an hour over the normal leg, if lower than the section's.",
    "reverse_speed": "Kilometres an hour over the reverse leg, if lower than the section's.",
    "paired_with": "The point with which this switch moves as one.",
    "signals": "Each stands at a joint, and faces the trains in its berth.",
    "joint": "The joint at which it stands.",
    "berth": "The section in which a train waits for it.",
    "automatic": "A block signal that takes no commands. Its block must be plain track.",
    "locks": "Each releases a hand-worked point for local use.",
    "directions": "Each keeps trains from meeting on a line that is worked both ways.",
    "start": "The joint at which the line begins, in its normal direction.",
    "DirectionEntry.sections": "The line's sections, in its normal direction.",
    "normal_towards": "Where trains go while it is normal.",
    "reverse_towards": "Where trains go while it is reverse.",
    "stop_passes": "Each tells a level crossing whether a train will stop at the platform.",
    "crossings": "Level crossings, each at the joint between the sections that work it.",
    "stop_pass": "The stop/pass element at the same joint.",
    "routes": "Each runs from a worked signal to the next signal, an edge or a buffer stop.",
    "entry": "The signal at which it begins.",
    "exit": "The signal, or the joint of an edge or a buffer stop, at which it ends.",
    "RouteEntry.points": "How its facing points lie. One that is not listed lies normal.",
    "on_sight": "It may be set while its last section is occupied.",
    "itineraries": "Chains of routes. A timetable gives each train one.",
    "ItineraryEntry.routes": "Its routes in order. If one lies behind the train, that turns round.",
    "starts_inside": "It starts in the berth of its first signal, not at an edge.",
    "ends_inside": "It ends short of an edge.",
    "command_words": "What the post sends.",
    "signalling_words": "What the outstations send.",
    "line": "Its code line, if the area has several.",
    "outstation": "The name of the field end.",
    "address": "Steps of + and -. On one line, no address may equal or begin another.",
    "steps": 'Statements such as "point 17 reverse", or "spare".',
    "coupled": "It is sent as two commands, and has 12 more steps.",
    "joints": "The [column, row] of every joint.",
    "DrawingFile.points": "The [column, row] of the centre of every switch.",
    "bends": "Corners in a piece of track.",
    "point": "The switch from whose centre the piece runs.",
    "BendEntry.joint": "The joint from which the piece runs, if it is plain track.",
    "via": "The [column, row] of each corner.",
    "to": "The joint to which the piece runs.",
    "labels": "Names of places. Signals, points and platforms get theirs by themselves.",
    "text": "What is written.",
    "at": "The [column, row] of its first letter.",
}


class _ForToml(GenerateJsonSchema):
    """Draft 7, which editors know best, and without null, which TOML lacks."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        table = super().model_schema(schema)
        for key, value in table["properties"].items():
            value["description"] = _MEANINGS.get(f"{schema['cls'].__name__}.{key}", _MEANINGS[key])
            value.pop("title", None)
            if value.get("default", 0) is None:
                del value["default"]
            if key == "track":
                value["anyOf"] = [{"items": value["items"]}, value.pop("items")]
        return table


def json_schemas() -> dict[str, str]:
    """The text of each schema, by the name of its file: `track.schema.json` for `track.toml`."""
    texts = {}
    for file, model in _MODELS.items():
        content = model.model_json_schema(
            ref_template="#/definitions/{model}", schema_generator=_ForToml
        )
        content["definitions"] = content.pop("$defs")
        content["title"] = f"{file} of a Regelpost area, format {schema.FORMAT}"
        whole = {"$schema": "http://json-schema.org/draft-07/schema#", **content}
        texts[f"{Path(file).stem}.schema.json"] = json.dumps(whole, indent=2) + "\n"
    return texts
