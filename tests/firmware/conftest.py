import ctypes
import os
import shutil
import subprocess
from functools import partial
from pathlib import Path

import pytest

from tests.firmware.board import Board

HERE = Path(__file__).parent
FIRMWARE = HERE.parents[1] / "deployment" / "firmware"


def missing_packages():
    found = {
        "make": shutil.which("make"),
        "gcc": shutil.which("gcc"),
        "libc6-dev": Path("/usr/include/stdlib.h").exists(),
        "gcc-avr": shutil.which("avr-gcc"),
        "avr-libc": Path("/usr/lib/avr/include/avr/io.h").exists(),
        "libsimavr-dev": Path("/usr/include/simavr/sim_avr.h").exists(),
    }
    return [package for package, there in found.items() if not there]


@pytest.fixture(scope="session")
def new_board(tmp_path_factory):
    if missing := missing_packages():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"the firmware's tests need: apt-get install {' '.join(missing)}")
    build = tmp_path_factory.mktemp("firmware")
    subprocess.run(["make", "-C", FIRMWARE, f"BUILD={build}"], check=True)
    library = build / "chip.so"
    compiler = ["gcc", "-O2", "-Wall", "-shared", "-fPIC"]
    subprocess.run([*compiler, "-o", library, HERE / "chip.c", "-lsimavr"], check=True)
    return partial(Board, ctypes.CDLL(str(library)), build / "interface.hex")
