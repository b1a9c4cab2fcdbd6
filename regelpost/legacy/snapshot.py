"""Reading a snapshot of version 1: the state as JSON, without fields at their default."""

import json
from functools import cache

from pydantic import TypeAdapter, ValidationError

from regelpost.legacy.core.state import State
from regelpost.tape.snapshot import body_of

# JSON has only strings for keys. Any other mapping is stored as a list of pairs under this one.
_PAIRS = "$"


def decode(text: str) -> State:
    """Raises `ValueError` with the cause."""
    body = body_of(text, 1)
    try:
        return state_adapter().validate_python(json.loads(body, object_hook=_from_json))
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise ValueError(f"the snapshot is damaged at {place or 'its start'}") from None
    except (ValueError, TypeError, RecursionError):
        raise ValueError("the snapshot is damaged") from None


@cache
def state_adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)


def _from_json(mapping: dict[str, object]) -> object:
    pairs = mapping.get(_PAIRS)
    if not isinstance(pairs, list):
        return mapping
    return {tuple(key) if isinstance(key, list) else key: item for key, item in pairs}
