"""A 16-bit word of the panel as three bytes on a serial line.

    1 c4 c3 c2 c1 c0 a7 d7      0 a6 ... a0      0 d6 ... d0

Only a first byte has its top bit set, so a receiver finds the next word after any break. The
five check bits catch every error of one or two bits, which would otherwise latch a wrong lamp.
"""

WORD_BYTES = 3
ADDRESSES = range(256)
BITS = range(8)

_POLYNOMIAL = 0b100101


def frame(address: int, data: int) -> bytes:
    first = 0x80 | _check(address << 8 | data) << 2 | address >> 7 << 1 | data >> 7
    return bytes((first, address & 0x7F, data & 0x7F))


def _check(word: int) -> int:
    """The remainder of the word times x^5, divided by x^5 + x^2 + 1."""
    rest = word << 5
    for bit in range(15, -1, -1):
        if rest >> (bit + 5) & 1:
            rest ^= _POLYNOMIAL << bit
    return rest
