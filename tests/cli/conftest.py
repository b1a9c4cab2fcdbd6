import pytest

from tests.service.halt import write_halt


@pytest.fixture
def halt(tmp_path):
    return write_halt(tmp_path / "halt")
