"""The stored formats stand apart from the working classes."""

from dataclasses import dataclass, fields, is_dataclass
from typing import get_args, get_type_hints

import pytest
from pydantic import Field

from regelpost.area.track import Way
from regelpost.links.posts import Memory
from regelpost.post import requests
from regelpost.tape import results
from regelpost.tape.schema.codec import Codec
from regelpost.tape.schema.snapshot import Snapshot
from regelpost.tape.schema.values import Stored

ORDER = requests.Precedence("1", "2", "034")


def classes_in(hint, wanted):
    if isinstance(hint, type) and wanted(hint):
        return [hint]
    return [found for part in get_args(hint) for found in classes_in(part, wanted)]


def names_in(working):
    """Empty for a class that is no record."""
    if is_dataclass(working):
        return {field.name for field in fields(working) if field.compare}
    return set(Way._fields) if working is Way else set()


def assert_same_fields(stored, working):
    hints = get_type_hints(working)
    declared = {field.alias or name: field for name, field in stored.model_fields.items()}
    assert declared.keys() == names_in(working), working
    for name, field in declared.items():
        inner = classes_in(field.annotation, lambda each: issubclass(each, Stored))
        for pair in zip(inner, classes_in(hints[name], names_in), strict=True):
            assert_same_fields(*pair)


def test_all_that_the_post_remembers_has_its_place_in_the_schema():
    assert_same_fields(Snapshot, Memory)


def test_a_working_class_can_rename_a_field_without_changing_what_is_stored():
    class StoredTrain(Stored):
        number: str = Field(alias="headcode")

    @dataclass
    class Train:
        headcode: str

    codec = Codec(StoredTrain, Train, "a train")
    assert codec.write(Train("7")) == '{"number":"7"}'
    assert codec.read('{"number":"7"}') == Train("7")


@pytest.mark.parametrize("kind", get_args(requests.Request))
def test_every_request_can_go_on_the_tape(kind):
    stored = next(schema for schema, working in results._REQUESTS.values() if working is kind)
    assert_same_fields(stored, kind)


def test_a_request_comes_back_as_it_was():
    advice = requests.AdviseOrder(ORDER, "1 +0 s", "1 +40 s", detour="803820")
    assert results.read_request(results.write_request(advice)) == advice
