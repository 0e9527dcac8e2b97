"""Decodes one block from its strands. Only a block whose SHA-256 holds is ever accepted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnaarchive.decoding.findings import Findings
from dnaarchive.decoding.shelf import Piece, Shelf
from dnaarchive.format.blocks import is_intact
from dnaarchive.format.scheme import Scheme
from dnaarchive.sequences import Array, Bits, Reads


class BlockResult(NamedTuple):
    content: Piece | None
    found: int
    """How many distinct strands are likelier right than wrong."""


def decode_block(scheme: Scheme, shelf: Shelf, damaged: Reads, block: tuple[int, list[Piece]]) -> BlockResult:
    number, pieces = block
    findings = Findings.load(pieces, scheme.codec.message_bits)
    found = min(int(np.count_nonzero(findings.confidence >= 0)), scheme.descriptor.strands)
    if len(findings.confidence) + bool(scheme.sealer) < scheme.needed:
        return BlockResult(None, found)
    messages = findings.messages(scheme.codec.message_bits)
    for received, confidence in _readings(scheme, messages, findings.confidence, damaged):
        words, rows = words_of(scheme, number, received)
        for message in scheme.outer.decode(words, confidence[rows], scheme.set_shape):
            content = np.packbits(message[: 8 * scheme.block_bytes])
            if is_intact(scheme.descriptor, number, content.tobytes()):
                return BlockResult(shelf.put([(1, content)])[0], min(len(words), scheme.descriptor.strands))
    return BlockResult(None, found)


def words_of(scheme: Scheme, number: int, messages: Bits) -> tuple[Bits, Array]:
    """The outer words among a block's messages, and their rows."""
    numbers, words = scheme.from_messages(messages)
    rows = np.flatnonzero((numbers == number) & (scheme.sealed_blocks(messages) < 0))
    return words if len(rows) == len(words) else words[rows], rows


def _readings(
    scheme: Scheme, messages: Bits, confidence: Array, damaged: Reads
) -> Iterator[tuple[Bits, Array]]:
    """The messages as they are and then, under a sealed code, with each damaged strand mended."""
    yield messages, confidence
    if (sealer := scheme.sealer) is None or len(messages) != scheme.descriptor.strands:
        return
    shape, damaged = scheme.codec.shape, scheme.codec.to_symbols(damaged)
    whole = sealer.encode(messages, shape)
    for index in range(len(damaged)):
        if (mended := sealer.repair(whole, damaged[index], shape)) is not None:
            _, extra = sealer.decode(Reads.from_symbols([mended]), shape)
            yield np.vstack([messages, extra]), np.append(confidence, np.zeros(len(extra)))
