"""Whole numbers in as few digits as they need: low digits first, and a digit's top bit means "more"."""

from collections.abc import Callable


class Malformed(ValueError):
    """Stored bytes that no writer of this format produces."""


def to_varint(value: int, bits: int = 8) -> bytes:
    """One digit of `bits` bits per element."""
    more, digits = 1 << bits - 1, []
    while value >= more:
        value, low = divmod(value, more)
        digits.append(more | low)
    return bytes([*digits, value])


def read_varint(read: Callable[[int], bytes], bits: int = 8) -> int:
    more, value = 1 << bits - 1, 0
    for shift in range(0, 66, bits - 1):
        digit = read_exactly(read, 1)[0]
        value |= (digit & more - 1) << shift
        if digit < more:
            return value
    raise Malformed("a number is too large")


def read_exactly(read: Callable[[int], bytes], count: int) -> bytes:
    data = read(count)
    if len(data) < count:
        raise EOFError("it ends too soon")
    return data
