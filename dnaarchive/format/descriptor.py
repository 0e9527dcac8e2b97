"""What a pool says about itself, and its stored form. A descriptor is untrusted input."""

from __future__ import annotations

import hashlib
import io
import json
from dataclasses import dataclass

from dnaarchive.errors import InputError
from dnaarchive.format.varint import Malformed, read_exactly, read_varint, to_varint

FORMAT_VERSION = 1
ID_BYTES = 3
CHECK_BYTES = 3
MAX_BYTES = 256
PAYLOAD_LENGTHS = range(38, 2001)
MAX_SEED_BITS = 12
MAX_BLOCKS = 2**22
MAX_STRANDS = 2**16
MAX_OPTIONS = 32
STAGES = ("compress", "outer", "inner", "map")
# Common words are stored as their place here, counted from 1. Stored pools depend on the order.
WORDS = (
    *("zstd", "c1", "delta", "tree", "tail", "spread", "direct", "order", "ACGT", "none"),
    *("c2", "c3", "c4", "c5", "c6", "subset", "group", "epsilon"),
)

Stage = tuple[str, dict[str, object]]
"""A plugin's name and options."""


@dataclass(frozen=True)
class Descriptor:
    archive_id: int
    payload_length: int
    seed_bits: int
    blocks: int
    strands: int
    """Per block."""
    stages: dict[str, Stage]

    @property
    def label(self) -> str:
        return f"{self.archive_id:0{2 * ID_BYTES}x}"

    def to_bytes(self) -> bytes:
        """The body, in four-bit digits."""
        digits = _number(FORMAT_VERSION) + _digits(self.archive_id.to_bytes(ID_BYTES))
        digits += b"".join(map(_number, (self.payload_length, self.seed_bits, self.blocks, self.strands)))
        for stage in STAGES:
            name, options = self.stages[stage]
            digits += _word(name) + _number(len(options))
            digits += b"".join(_word(key) + _value(value) for key, value in options.items())
        body = bytes.fromhex(digits.hex()[1::2] + "0" * (len(digits) % 2))
        if len(body) > MAX_BYTES or any(len(options) > MAX_OPTIONS for _, options in self.stages.values()):
            raise InputError(
                f"The plugins' names and options do not fit a descriptor, which holds {MAX_BYTES} bytes "
                f"and {MAX_OPTIONS} options a stage. Use fewer or shorter ones."
            )
        return body

    @classmethod
    def from_bytes(cls, body: bytes) -> Descriptor:
        """Raises `InputError` for a later format, and `Malformed` for nonsense."""
        reader = _Reader(_digits(body))
        try:
            if (version := reader.number()) != FORMAT_VERSION:
                raise InputError(
                    f"The reads hold an archive in format version {version}, and this release reads "
                    f"version {FORMAT_VERSION}. Install a later dnaarchive."
                )
            archive_id = int.from_bytes(reader.octets(ID_BYTES))
            length = reader.within("the payload length", PAYLOAD_LENGTHS)
            seed_bits = reader.within("the number of seed bits", range(MAX_SEED_BITS + 1))
            blocks = reader.within("the number of blocks", range(1, MAX_BLOCKS + 1))
            strands = reader.within("the block size", range(1, MAX_STRANDS + 1))
            return cls(archive_id, length, seed_bits, blocks, strands, {s: reader.stage() for s in STAGES})
        except (EOFError, UnicodeDecodeError, json.JSONDecodeError) as error:
            raise Malformed(str(error)) from error


def check_of(padded_body: bytes) -> bytes:
    return hashlib.sha256(padded_body).digest()[:CHECK_BYTES]


def _digits(octets: bytes) -> bytes:
    return bytes(int(digit, 16) for digit in octets.hex())


def _number(value: int) -> bytes:
    return to_varint(value, 4)


def _text(text: str) -> bytes:
    return _number(len(text.encode())) + _digits(text.encode())


def _word(word: str) -> bytes:
    return _number(WORDS.index(word) + 1) if word in WORDS else _number(0) + _text(word)


def _value(value: object) -> bytes:
    """An even number is twice a whole value; 1 introduces a word, and 3 any other value as JSON."""
    if type(value) is int and 0 <= value < 2**62:
        return _number(2 * value)
    if isinstance(value, str):
        return _number(1) + _word(value)
    return _number(3) + _text(json.dumps(value, separators=(",", ":"), sort_keys=True))


class _Reader(io.BytesIO):
    def number(self) -> int:
        return read_varint(self.read, 4)

    def within(self, what: str, allowed: range) -> int:
        if (value := self.number()) not in allowed:
            raise Malformed(f"{what} is {value:,}, outside {allowed[0]:,} to {allowed[-1]:,}")
        return value

    def octets(self, count: int) -> bytes:
        return bytes.fromhex(read_exactly(self.read, 2 * count).hex()[1::2])

    def text(self) -> str:
        return self.octets(self.within("a text's length", range(MAX_BYTES))).decode()

    def word(self) -> str:
        place = self.within("a word's number", range(len(WORDS) + 1))
        return WORDS[place - 1] if place else self.text()

    def value(self) -> object:
        mark = self.number()
        if mark % 2 == 0:
            return mark // 2
        if mark > 3:
            raise Malformed("an option has an unknown type")
        return self.word() if mark == 1 else json.loads(self.text())

    def stage(self) -> Stage:
        name, count = self.word(), self.within("the number of options", range(MAX_OPTIONS + 1))
        return name, {self.word(): self.value() for _ in range(count)}
