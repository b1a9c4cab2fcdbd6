"""All that the post remembers, as one line of JSON with a version of its own.

A field at its default is left out, and one that is not known is ignored. So releases can add to
the state without a new version, but a changed name, type or default needs one.
"""

import json
from collections.abc import Callable
from functools import cache

from pydantic import TypeAdapter, ValidationError

from regelpost.post.state import State

VERSION = 1

# JSON has only strings for keys. Any other mapping is stored as a list of pairs under this one.
_PAIRS = "$"


class NewerError(ValueError):
    """A later release has written it."""


def capture(state: State) -> Callable[[], str]:
    """Copy the state now. Most of the work is in making the text, which any thread may do later."""
    copy = _adapter().dump_python(state, exclude_defaults=True)
    return lambda: f"{VERSION} {json.dumps(_to_json(copy), separators=(',', ':'))}"


def decode(text: str) -> State:
    """Raises `ValueError` with the cause."""
    version, _, body = text.partition(" ")
    if version != str(VERSION):
        error = NewerError if version.isdecimal() else ValueError
        raise error(f"the snapshot is not of version {VERSION}, which this release reads")
    try:
        return _adapter().validate_python(json.loads(body, object_hook=_from_json))
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise ValueError(f"the snapshot is damaged at {place or 'its start'}") from None
    except (ValueError, TypeError, RecursionError):
        raise ValueError("the snapshot is damaged") from None


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)


def _to_json(value: object) -> object:
    if isinstance(value, dict):
        if all(type(key) is str and key != _PAIRS for key in value):
            return {key: _to_json(item) for key, item in value.items()}
        return {_PAIRS: [[_to_json(key), _to_json(item)] for key, item in value.items()]}
    if isinstance(value, list | tuple | set):
        return list(map(_to_json, sorted(value) if isinstance(value, set) else value))
    return value


def _from_json(mapping: dict[str, object]) -> object:
    pairs = mapping.get(_PAIRS)
    if not isinstance(pairs, list):
        return mapping
    return {tuple(key) if isinstance(key, list) else key: item for key, item in pairs}
