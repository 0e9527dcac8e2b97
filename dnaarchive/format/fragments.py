"""Descriptor oligos: a fixed tag, then one numbered fragment of the descriptor under a fixed tree code.

Fragments are values of polynomials over GF(256), so any few of them give the whole. A reader knows
no length beforehand: a fragment fills one of three frames at the start of the payload.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dnaarchive.format.descriptor import CHECK_BYTES, check_of
from dnaarchive.sequences import Array, Bits, Symbols, bits_to_numbers, numbers_to_bits
from dnaarchive.trellis.tree import TreeCode

KEY = 9156  # Chosen for its tag: no repeats, half GC, no self-complement, no common restriction site.
TAG_LENGTH = 12
POINTS = 256


class Fragment(NamedTuple):
    point: int
    group: int
    """The first bits of the descriptor's check, which keep the fragments of different archives apart."""
    share: bytes


class Frame(NamedTuple):
    length: int
    tail: int
    number_bits: int
    group_bits: int
    share_bytes: int

    def code(self, payload_length: int | None = None) -> TreeCode:
        """Past the frame, a payload goes on with bases that carry nothing."""
        length, bits = (
            payload_length or self.length,
            self.number_bits + self.group_bits + 8 * self.share_bytes,
        )
        return TreeCode.spread(length, bits, length - self.length + self.tail, TAG_LENGTH, KEY)

    def needed(self, body: bytes) -> int:
        """How many fragments, with different points, give this descriptor."""
        return -(-(len(body) + CHECK_BYTES) // self.share_bytes)

    def group_of(self, check: bytes) -> int:
        return check[0] >> 8 - self.group_bits

    def payloads(self, body: bytes, numbers: Array, payload_length: int) -> Symbols:
        """The payloads with these numbers, as bases."""
        padded = body.ljust(self.needed(body) * self.share_bytes - CHECK_BYTES, b"\0")
        check = check_of(padded)
        coefficients = np.frombuffer(padded + check, np.uint8).reshape(-1, self.share_bytes)
        shares = np.zeros((len(numbers), self.share_bytes), np.uint8)
        for row in coefficients[::-1]:
            shares = _products()[shares, numbers[:, None] % POINTS] ^ row
        fields = [
            numbers_to_bits(numbers, self.number_bits)[
                :, ::-1
            ],  # Low bit first, so that oligos differ early.
            numbers_to_bits(np.full(len(numbers), self.group_of(check)), self.group_bits),
            np.unpackbits(shares, axis=1),
        ]
        return self.code(payload_length).encode(np.hstack(fields))

    def numbers(self, messages: Bits) -> Array:
        return bits_to_numbers(messages[:, : self.number_bits][:, ::-1])

    def fragments(self, messages: Bits) -> list[Fragment]:
        groups = bits_to_numbers(messages[:, self.number_bits : self.number_bits + self.group_bits])
        shares = np.packbits(messages[:, self.number_bits + self.group_bits :], axis=1)
        fields = zip(self.numbers(messages).tolist(), groups.tolist(), shares)
        return [Fragment(number % POINTS, group, share.tobytes()) for number, group, share in fields]

    def assemble(self, shares: Mapping[int, bytes], group: int) -> bytes | None:
        """The padded body, if these shares, by point, are just enough and all right."""
        stored = _interpolate(shares)
        body, check = stored[:-CHECK_BYTES], stored[-CHECK_BYTES:]
        return body if body and check_of(body) == check and self.group_of(check) == group else None


FRAMES = (Frame(100, 5, 14, 6, 11), Frame(64, 4, 12, 4, 6), Frame(38, 3, 10, 2, 3))


def frame_for(payload_length: int) -> Frame:
    return next(frame for frame in FRAMES if frame.length <= payload_length)


def tag() -> Symbols:
    return TreeCode(np.zeros(TAG_LENGTH, np.uint8), KEY).encode(np.zeros((1, 0), np.uint8)).ravel()


@functools.cache
def _products() -> Array:
    """The multiplication table of GF(256) with the polynomial 0x11D."""
    table, shifted = np.zeros((256, 256), np.int64), np.arange(256)
    for bit in range(8):
        table ^= shifted[:, None] * (np.arange(256) >> bit & 1)
        shifted = shifted << 1 ^ (shifted >> 7) * 0x11D
    return table.astype(np.uint8)


def _interpolate(shares: Mapping[int, bytes]) -> bytes:
    """The coefficients, lowest first, of the polynomials through these shares, by Newton's method."""
    times, points = _products(), np.array(list(shares))
    inverses = (times == 1).argmax(axis=1)
    rows = np.array([list(share) for share in shares.values()], np.uint8)
    for gap in range(1, len(points)):
        rows[gap:] = times[rows[gap:] ^ rows[gap - 1 : -1], inverses[points[gap:] ^ points[:-gap]][:, None]]
    for at in reversed(range(len(points) - 1)):
        rows[at:-1] ^= times[rows[at + 1 :], points[at]]
    return rows.tobytes()
