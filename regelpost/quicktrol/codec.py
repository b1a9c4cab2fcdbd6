"""Telegrams as strings of steps, to and from an address and a row of truths.

A step is `+`, `-` or `0`. In the information steps `-` means true.
"""

from collections.abc import Container, Iterable, Sequence
from functools import lru_cache

PLUS, MINUS, ZERO = "+", "-", "0"

COMMAND_CODE_STEPS = 13
COUPLED_STEPS = COMMAND_CODE_STEPS - 1
SIGNALLING_STEPS = 15


def steps_of(truths: Iterable[bool]) -> str:
    return "".join([MINUS if truth else PLUS for truth in truths])


@lru_cache(maxsize=4096)
def truths_of(steps: str) -> tuple[bool, ...]:
    return tuple([step == MINUS for step in steps])


def encode_command(address: str, truths: Sequence[bool]) -> tuple[str, ...]:
    """One command with its start and stop steps, or two for a coupled word."""
    code = address + steps_of(truths)
    if len(code) not in (COMMAND_CODE_STEPS, COMMAND_CODE_STEPS + COUPLED_STEPS):
        raise ValueError(f"{len(code)} code steps fill neither one command nor two")
    first, rest = code[:COMMAND_CODE_STEPS], code[COMMAND_CODE_STEPS:]
    return tuple(PLUS + part + MINUS for part in ((first, ZERO + rest) if rest else (first,)))


def decode_command(
    commands: Sequence[str], addresses: Container[str]
) -> tuple[str, tuple[bool, ...]] | None:
    """The address and truths of a command or a coupled pair; `None` if it is malformed."""
    if not 1 <= len(commands) <= 2 or not all(map(_is_framed, commands)):
        return None
    code = commands[0][1:-1]
    for second in commands[1:]:
        if second[1] != ZERO:
            return None
        code += second[2:-1]
    return _split(code, addresses)


def encode_signalling(address: str, truths: Sequence[bool]) -> str:
    steps = address + steps_of(truths)
    if len(steps) != SIGNALLING_STEPS:
        raise ValueError(f"a signalling telegram has {SIGNALLING_STEPS} steps, not {len(steps)}")
    return steps


def decode_signalling(steps: str, addresses: Container[str]) -> tuple[str, tuple[bool, ...]] | None:
    """The address and truths of a signalling telegram; `None` if no word has its address."""
    return _split(steps, addresses) if len(steps) == SIGNALLING_STEPS else None


def address_of(code: str, addresses: Container[str]) -> str | None:
    """The address that these code steps begin with. No address is a prefix of another."""
    return next((code[:n] for n in range(1, len(code) + 1) if code[:n] in addresses), None)


def _is_framed(command: str) -> bool:
    return len(command) == COMMAND_CODE_STEPS + 2 and command[0] == PLUS and command[-1] == MINUS


def _split(code: str, addresses: Container[str]) -> tuple[str, tuple[bool, ...]] | None:
    address = address_of(code, addresses)
    if address is None or code.strip(PLUS + MINUS):
        return None
    return address, truths_of(code[len(address) :])
