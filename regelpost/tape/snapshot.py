"""All that a post remembers, as one line of JSON with a version of its own."""

from collections.abc import Callable

from regelpost.links.posts import Memory
from regelpost.tape.schema.codec import Codec, to_json
from regelpost.tape.schema.snapshot import Snapshot

VERSION = 2
CODEC = Codec(Snapshot, Memory, "the snapshot")


class NewerError(ValueError):
    """A later release has written it."""


def capture(memory: Memory) -> Callable[[], str]:
    """Copy the memory now. Any thread may make the text of it later."""
    copy = CODEC.dump(memory)
    return lambda: f"{VERSION} {to_json(copy)}"


def decode(text: str) -> Memory:
    """Raises `ValueError` with the cause."""
    return CODEC.read(body_of(text, VERSION))


def body_of(text: str, version: int) -> str:
    """The JSON of a snapshot that should have this version. Raises `ValueError`."""
    written, _, body = text.partition(" ")
    if written == str(version):
        return body
    if written.isdecimal() and int(written[:20]) > version:
        raise NewerError(
            f"the snapshot has version {written[:20]}, which is newer than this release can read"
        )
    raise ValueError(f"the snapshot is not of version {version}")
