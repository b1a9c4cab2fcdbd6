"""The commands that write files: they say what they did, and lose nothing."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner
from jsonschema import Draft7Validator

from regelpost.area.definition.json_schema import json_schemas
from regelpost.area.loading import area_folder, bundled_areas
from regelpost.cli.main import main
from tests.area.importing.railways import dead_end

SCHEMAS = Path(__file__).resolve().parents[2] / "docs" / "schemas"


def regelpost(*arguments):
    return CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def mine(tmp_path):
    return shutil.copytree(area_folder("veenhoek"), tmp_path / "mine")


def test_an_import_passes_the_check_and_keeps_its_notes(tmp_path):
    result = regelpost("import", "ts2", dead_end().save(tmp_path), tmp_path / "new" / "area")
    assert "8 trains" in result.stdout
    assert contents(tmp_path / "new" / "area")["import-notes.md"] in result.stdout
    assert regelpost("check", tmp_path / "new" / "area").exit_code == 0


def test_an_import_replaces_an_area_only_when_asked_and_keeps_it(tmp_path, mine):
    before, layout = contents(mine), dead_end().save(tmp_path)
    refused = regelpost("import", "ts2", layout, mine)
    assert (refused.exit_code, contents(mine)) == (2, before)
    assert "add --replace" in refused.stderr
    for _ in range(2):
        assert regelpost("import", "ts2", layout, mine, "--replace").exit_code == 0
    assert contents(mine)["track.toml.old"] == before["track.toml"] != contents(mine)["track.toml"]


def test_a_failed_import_leaves_no_folder(tmp_path):
    result = regelpost("import", "ts2", tmp_path / "absent.json", tmp_path / "new")
    assert (result.exit_code, (tmp_path / "new").exists()) == (2, False)


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    layout = dead_end().save(tmp_path)
    assert "cannot be written to: it is a file" in regelpost("import", "ts2", layout, layout).stderr


def test_only_what_is_lacking_is_proposed(mine):
    (mine / "drawing.toml").unlink()
    before = contents(mine)
    assert "Wrote drawing.toml" in regelpost("propose", mine).stdout
    assert before.items() < contents(mine).items()
    assert "Nothing is lacking" in regelpost("propose", mine).stdout


def test_a_file_is_proposed_again_when_asked_and_the_old_one_kept(mine):
    before = contents(mine)
    assert regelpost("propose", mine, "--replace", "words").exit_code == 0
    assert contents(mine)["words.toml.old"] == before["words.toml"] != contents(mine)["words.toml"]
    assert regelpost("check", mine).exit_code == 0


def test_nothing_is_proposed_for_a_faulty_track(mine):
    (mine / "track.toml").write_text(contents(mine)["track.toml"].replace('"f", "g"', '"f", "x"'))
    before, result = contents(mine), regelpost("propose", mine, "--replace", "all")
    assert (result.exit_code, contents(mine)) == (1, before)
    assert "track.toml, line" in result.stderr


def test_files_that_no_longer_fit_the_track_can_be_proposed_again(mine):
    (mine / "track.toml").write_text(contents(mine)["track.toml"].replace('"g"', '"x"'))
    assert "--replace all" in regelpost("propose", mine).stderr
    assert regelpost("propose", mine, "--replace", "all").exit_code == 0


@pytest.mark.parametrize(
    ("file", "line"), [("track.toml", 'buffer_stops = ["z"]'), ("area.toml", 'lines = ["a"]')]
)
def test_a_key_of_the_file_that_is_added_at_its_end_is_explained(mine, file, line):
    (mine / file).write_text(f"{contents(mine)[file]}\n{line}\n")
    assert "move it above the first table" in regelpost("check", mine).stderr


def test_the_published_schemas_are_those_of_this_release(tmp_path):
    assert regelpost("schema", tmp_path).exit_code == 0
    assert contents(tmp_path) == contents(SCHEMAS), "run: regelpost schema docs/schemas"


def faults(file, text):
    schema = json.loads(json_schemas()[file.replace(".toml", ".schema.json")])
    Draft7Validator.check_schema(schema)
    return list(Draft7Validator(schema).iter_errors(tomllib.loads(text)))


@pytest.mark.parametrize("file", ["area", "track", "routes", "words", "drawing"])
def test_the_schemas_pass_the_bundled_areas(file):
    for path in (folder / f"{file}.toml" for folder in bundled_areas().values()):
        assert not path.exists() or faults(path.name, path.read_text()) == []


@pytest.mark.parametrize(
    ("old", "new"), [("length", "lenght"), ('"right"', '"up"'), ("= 80", "= -8")]
)
def test_the_schemas_catch_a_slip(mine, old, new):
    assert faults("track.toml", contents(mine)["track.toml"].replace(old, new))
