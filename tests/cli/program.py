"""The installed commands, run as a user runs them."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.service.waiting import PATIENCE

REGELPOST, YARDSIM = (str(Path(sys.executable).with_name(n)) for n in ("regelpost", "yardsim"))


def regelpost(*arguments, keys="", **options):
    options = {"input": keys, "capture_output": True, **options}
    command = [REGELPOST, *map(str, arguments)]
    return subprocess.run(command, text=True, timeout=PATIENCE, check=False, **options)


@contextmanager
def running(*command, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, **options}
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def events_in(output):
    return [json.loads(line) for line in output.splitlines()]


def kinds_in(output):
    return [event["kind"] for event in events_in(output)]
