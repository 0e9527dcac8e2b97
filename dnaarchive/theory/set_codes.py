"""The paper's codes on sets of strings: a pipeline's outer and inner plugin, with nothing around them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from dnaarchive.config import PIPELINES, Document, load_document
from dnaarchive.errors import InputError, Unrecoverable, printable, suggest
from dnaarchive.files import PathLike
from dnaarchive.registry import registry
from dnaarchive.sequences import (
    Array,
    Bits,
    Reads,
    Symbols,
    bits_to_numbers,
    from_bits,
    numbers_to_bits,
    to_bits,
)
from dnaarchive.stages.inner import InnerCode, SealedCode, StrandShape
from dnaarchive.stages.outer import OuterCode, ParityCode, SetShape
from dnaarchive.theory.counting import log2_binomial

MAX_LENGTH = 10_000
STAGES = ("outer", "inner")
_TOO_DAMAGED = "The received words are damaged beyond what this code corrects."


def set_code(name: PathLike, M: int, L: int, q: int = 2, **options: Any) -> SetCode:
    """The code of a preset ("c1" to "c6") or a pipeline file, on sets of M words of L symbols.

    Each keyword goes to the stage that has that option: `delta` (c1, c2, c3), `group` (c3), `epsilon` (c6).
    """
    document = load_document(name, PIPELINES)
    fields = {stage: _options(document, stage) for stage in STAGES}
    for key, value in options.items():
        owners = [stage for stage in STAGES if key in fields[stage]]
        if not owners:
            known = suggest(key, [*fields["outer"], *fields["inner"]])
            raise InputError(f"{printable(str(name))} has no option '{printable(key)}'. {known}")
        if len(owners) > 1:
            raise InputError(f"Both codes of {name} have the option '{key}'. Set it in the pipeline file.")
        document.update(owners[0], {key: value})
        document.places[f"{owners[0]}.{key}"] = "set_code"
    outer, inner = (document.plugin(stage, stage)[1] for stage in STAGES)
    if not (isinstance(outer, OuterCode) and isinstance(inner, InnerCode)):
        raise InputError(f"{name} is a format of its own, not a code over sets.")
    if whole_number("q", q, 2, 4) == 3:
        raise InputError("q must be 2 or 4, not 3.")
    shape = StrandShape(whole_number("L", L, 1, MAX_LENGTH), int(q))
    return SetCode(outer, inner, whole_number("M", M, 1, 2**64), shape)


def _options(document: Document, stage: str) -> list[str]:
    """The options of a stage's plugin, found without making it, as a required one may be a keyword."""
    name = document.stages.get(stage, {}).get("plugin")
    plugin = registry().find(stage, name) if isinstance(name, str) else type(document.plugin(stage, stage)[1])
    return list(plugin.model_fields)


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r:.40}.")
    return int(value)


class SetCode:
    """Maps the numbers of `message_bits` bits to sets of M strings of L symbols from "0123"[:q]."""

    def __init__(self, outer: OuterCode, inner: InnerCode, M: int, strand: StrandShape) -> None:
        self.M, self.L, self.q = M, strand.L, strand.q
        self._outer, self._inner, self._strand = outer, inner, strand
        self._seal = _Seal(inner, strand, M, outer) if isinstance(inner, SealedCode) else None
        seals = int(self._seal is not None)
        self._shape = SetShape(M - seals, inner.message_bits(strand))
        if self._shape.word_bits < 1:
            raise InputError(f"The inner code leaves no room in words of L = {self.L}. Raise L.")
        sizes = outer.sizes(self._shape.word_bits)
        if self._shape.M not in sizes:
            served = f"M from {sizes[0] + seals:,} to {sizes[-1] + seals:,}" if sizes else "no M"
            steps = f" in steps of {sizes.step:,}" if sizes and sizes.step > 1 else ""
            raise InputError(f"At L = {self.L} this code serves {served}{steps}, not {M:,}.")
        self._outer_bits = outer.message_bits(self._shape)
        if isinstance(outer, ParityCode) and outer.checks > (limit := outer.max_delta(self._shape)):
            raise InputError(
                f"At M = {M:,} and L = {self.L} delta is at most {limit:,}, not {outer.checks:,}."
            )
        if self._outer_bits < 1:
            raise InputError(f"M = {M:,} words of L = {self.L} leave no room for a message in this code.")
        self.message_bits = self._outer_bits + (self._seal.message_bits if self._seal else 0)

    @property
    def redundancy(self) -> float:
        """The paper's Definition 2, in bits."""
        return float(log2_binomial(self.q**self.L, self.M) - self.message_bits)

    def __repr__(self) -> str:
        return f"<SetCode M={self.M} L={self.L} q={self.q} outer={self._outer!r} inner={self._inner!r}>"

    def encode(self, message: int) -> frozenset[str]:
        if not isinstance(message, Integral) or int(message) >> self.message_bits:
            raise InputError(f"The message must be a whole number from 0 to 2^{self.message_bits} - 1.")
        bits = to_bits(int(message), self.message_bits)
        words = self._outer.encode(bits[: self._outer_bits], self._shape)
        strands = self._inner.encode(words, self._strand)
        if self._seal:
            strands = self._seal.add(strands, bits[self._outer_bits :])
        return frozenset((strand + ord("0")).tobytes().decode() for strand in strands)

    def decode(self, received: Iterable[str]) -> int:
        """The message. There is no checksum: past the promise, it is wrong or raises `Unrecoverable`."""
        strands, rest = self._parse(received), np.empty(0, np.uint8)
        if self._seal:
            strands, rest = self._seal.remove(strands)
        words = _distinct(self._inner.decode(strands, self._strand)[1])
        for candidate in self._outer.decode(words, np.ones(len(words)), self._shape):
            return from_bits(np.concatenate([candidate, rest]))
        raise Unrecoverable(_TOO_DAMAGED)

    def _parse(self, received: Iterable[str]) -> Reads:
        alphabet, texts = "0123"[: self.q], [] if isinstance(received, str) else list(received)
        if isinstance(received, str) or any(not isinstance(t, str) or t.strip(alphabet) for t in texts):
            raise InputError(f"decode takes a collection of strings of the symbols {', '.join(alphabet)}.")
        return Reads.from_symbols(
            [np.frombuffer(t.encode(), np.uint8) - ord("0") for t in sorted(set(texts))]
        )


def _distinct(rows: Bits) -> Bits:
    return rows[list({row.tobytes(): index for index, row in enumerate(rows)}.values())]


class _Seal:
    """Makes the seal one of the M words, at the cost of two short fields.

    Its tag is one that no other word has. Its pointer makes the pointer fields of all the words XOR to
    that tag. The rest holds message bits; under an outer code that corrects losses, where the seal may
    be lost or the pointer wrong, it holds a fixed mark instead.
    """

    def __init__(self, code: SealedCode, shape: StrandShape, M: int, outer: OuterCode) -> None:
        self._code, self._shape, self._M = code, shape, M
        self._tag_bits = (M - 1).bit_length()
        rest = code.seal_bits(shape) - 2 * self._tag_bits
        if rest < 0:
            most = 2 ** (code.seal_bits(shape) // 2)
            raise InputError(f"At L = {shape.L} this code serves M up to {most:,}, not {M:,}.")
        mark = np.unpackbits(np.frombuffer(hashlib.shake_128(b"seal").digest(rest), np.uint8))[:rest]
        self._mark = mark if isinstance(outer, ParityCode) else None
        self.message_bits = rest if self._mark is None else 0

    def add(self, strands: Symbols, message: Bits) -> Symbols:
        tags, pointers, _ = self._fields(strands)
        tag = np.setdiff1d(np.arange(self._M), tags)[0]
        fields = numbers_to_bits(np.array([tag, tag ^ np.bitwise_xor.reduce(pointers)]), self._tag_bits)
        free = np.concatenate([*fields, message if self._mark is None else self._mark])
        return np.vstack([strands, self._code.seal(strands, free[None], self._shape)])

    def remove(self, received: Reads) -> tuple[Reads, Bits]:
        """Repair the set. Return its other words, and the message bits of the seal."""
        strands = received.of_length(self._shape.L)[1]
        damaged = np.flatnonzero(received.lengths != self._shape.L)
        if len(damaged) == 1 and len(received) == self._M:
            repaired = self._code.repair(strands, received[damaged[0]], self._shape)
            strands = strands if repaired is None else np.vstack([strands, repaired])
        tags, pointers, rests = self._fields(strands)
        if self._mark is not None:
            return Reads.from_symbols(strands[(rests != self._mark).any(axis=1)]), self._mark[:0]
        is_seal = tags == np.bitwise_xor.reduce(pointers)
        if is_seal.sum() != 1:
            raise Unrecoverable(_TOO_DAMAGED)
        return Reads.from_symbols(strands[~is_seal]), rests[is_seal][0]

    def _fields(self, strands: Symbols) -> tuple[Array, Array, Bits]:
        tags, pointers, rests = np.hsplit(
            self._code.unseal(strands, self._shape), [self._tag_bits, 2 * self._tag_bits]
        )
        return bits_to_numbers(tags), bits_to_numbers(pointers), rests
