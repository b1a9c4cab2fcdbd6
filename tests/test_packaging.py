"""The wheel holds all that the main job needs. It is built and run without the network."""

import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from hatchling.build import build_wheel

CHECKOUT = Path(__file__).parents[1]
DATA = (".toml", ".txt")
ENTRY = """
from importlib.metadata import entry_points
[script] = entry_points(group="console_scripts", name="regelpost")
script.load()()
"""


def data_in(folder):
    return {file.relative_to(folder) for file in folder.rglob("*") if file.suffix in DATA}


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(CHECKOUT)
    with zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))) as wheel:
        wheel.extractall(installed := tmp_path / "installed")
    # With -S the dependencies can be found, but not the checkout that a .pth file points to.
    path = [str(installed), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(path)}

    def regelpost(*arguments):
        command = [sys.executable, "-S", "-c", ENTRY, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, input="", text=True)

    assert regelpost("demo").count("leaves the area") == 4
    assert "no faults found" in regelpost("check", "veenhoek")
    for folder in ("definitions", "terminal/wording"):
        source = CHECKOUT / ("" if folder == "definitions" else "regelpost") / folder
        assert data_in(installed / "regelpost" / folder) == data_in(source) != set()
