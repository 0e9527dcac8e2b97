"""A descriptor with its plugins loaded: everything that fixes how blocks become strands.

message = mix(block number, outer word), seed
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from pydantic import ValidationError

from dnaarchive.errors import InputError, printable
from dnaarchive.format.descriptor import Descriptor
from dnaarchive.format.mix import mix
from dnaarchive.format.strands import StrandCodec
from dnaarchive.registry import registry
from dnaarchive.sequences import Array, Bits, Reads, Symbols, bits_to_numbers, numbers_to_bits
from dnaarchive.stages import (
    Compressor,
    InnerCode,
    Mapper,
    OuterCode,
    ParityCode,
    SealedCode,
    SetShape,
    StrandShape,
)
from dnaarchive.stages.base import Plugin

SCREENING_RISK = 0.05
"""Seed bits are chosen so that the chance of one strand in the pool finding no seed is below this."""
SEAL_MARK_BITS = 32
NARROWEST_WORD = 33  # The mix needs a second limb.


def block_bits(blocks: int) -> int:
    return (blocks - 1).bit_length()


@dataclass(frozen=True)
class Scheme:
    descriptor: Descriptor
    compressor: Compressor
    outer: OuterCode
    codec: StrandCodec

    @classmethod
    def load(cls, descriptor: Descriptor) -> Scheme:
        """Raises `InputError` if a plugin is missing or cannot serve what the descriptor claims."""
        outer = _plugin(descriptor, "outer")
        if not isinstance(outer, OuterCode):
            raise InputError("Its outer plugin is a format of its own, which has no descriptors.")
        strands = descriptor.blocks * descriptor.strands
        codec = StrandCodec(
            cast(InnerCode, _plugin(descriptor, "inner")),
            cast(Mapper, _plugin(descriptor, "map")),
            StrandShape(descriptor.payload_length, 4, descriptor.archive_id),
            descriptor.seed_bits,
            (SCREENING_RISK / strands) ** 0.5**descriptor.seed_bits,
        )
        scheme = cls(descriptor, cast(Compressor, _plugin(descriptor, "compress")), outer, codec)
        shape = scheme.set_shape
        if (
            shape.word_bits < NARROWEST_WORD
            or shape.M not in outer.sizes(shape.word_bits)
            or scheme.block_bytes < 1
        ):
            raise InputError("Its codes leave no room for data.")
        return scheme

    @property
    def set_shape(self) -> SetShape:
        overhead = self.descriptor.seed_bits + block_bits(self.descriptor.blocks)
        return SetShape(self.descriptor.strands, self.codec.message_bits - overhead)

    @cached_property
    def block_bytes(self) -> int:
        return self.outer.message_bits(self.set_shape) // 8

    @property
    def sealer(self) -> SealedCode | None:
        return self.codec.inner if isinstance(self.codec.inner, SealedCode) else None

    @property
    def needed(self) -> int:
        """How many of a block's strands must be found."""
        return self.descriptor.strands - (self.outer.checks if isinstance(self.outer, ParityCode) else 0)

    @property
    def data_oligos(self) -> int:
        return self.descriptor.blocks * (self.descriptor.strands + bool(self.sealer))

    def to_messages(self, block: int, words: Bits, seeds: Array) -> Bits:
        number = self._block_number(block, len(words))
        mixed = mix(np.hstack([number, words]), self.descriptor.archive_id, seeds)
        return np.hstack([mixed, numbers_to_bits(seeds, self.descriptor.seed_bits)])

    def from_messages(self, messages: Bits) -> tuple[Array, Bits]:
        """The block number and the outer word in each message."""
        split, width = messages.shape[1] - self.descriptor.seed_bits, block_bits(self.descriptor.blocks)
        seeds = bits_to_numbers(messages[:, split:])
        plain = mix(messages[:, :split], self.descriptor.archive_id, seeds, undo=True)
        return bits_to_numbers(plain[:, :width]), plain[:, width:]

    def seals(self, block: int, payloads: Symbols, tries: int) -> Symbols:
        """Candidates for the seal of a block: a mark, the block number, and bits that vary for screening."""
        assert self.sealer
        shape = self.codec.shape
        fixed = np.hstack([np.tile(self._seal_mark, (tries, 1)), self._block_number(block, tries)])
        spare = self.sealer.seal_bits(shape) - fixed.shape[1]
        if spare < 8:
            raise InputError(f"A payload of {shape.L} nt is too short for this inner code. Raise --length.")
        noise = hashlib.shake_128(b"seal %d" % block).digest(-(-tries * spare // 8))
        varied = np.unpackbits(np.frombuffer(noise, np.uint8), count=tries * spare).reshape(tries, spare)
        _, strands = self.codec.to_symbols(Reads.from_symbols(payloads)).of_length(shape.L)
        return self.codec.to_bases(self.sealer.seal(strands, np.hstack([fixed, varied]), shape))

    def sealed_blocks(self, messages: Bits) -> Array:
        """For each message, the block that it seals, or -1."""
        if not self.sealer or not len(messages):
            return np.full(len(messages), -1)
        free = self.sealer.unseal(self.sealer.encode(messages, self.codec.shape), self.codec.shape)
        number = free[:, SEAL_MARK_BITS : SEAL_MARK_BITS + block_bits(self.descriptor.blocks)]
        return np.where(
            (free[:, :SEAL_MARK_BITS] == self._seal_mark).all(axis=1), bits_to_numbers(number), -1
        )

    @cached_property
    def _seal_mark(self) -> Bits:
        digest = hashlib.sha256(self.descriptor.to_bytes()).digest()
        return np.unpackbits(np.frombuffer(digest, np.uint8), count=SEAL_MARK_BITS)

    def _block_number(self, block: int, rows: int) -> Bits:
        return np.tile(numbers_to_bits(np.array([block]), block_bits(self.descriptor.blocks)), (rows, 1))


def _plugin(descriptor: Descriptor, stage: str) -> Plugin:
    name, options = descriptor.stages[stage]
    try:
        return registry().find(stage, name).model_validate(options)
    except ValidationError as error:
        first = error.errors()[0]
        fault = printable(f"{'.'.join(map(str, first['loc']))}: {first['msg']}")
        raise InputError(
            f"The installed {stage} plugin '{printable(name)}' refuses its options ({fault}). "
            "Install the version that wrote the pool, or a later one."
        ) from None
