"""From blocks to screened payloads."""

from __future__ import annotations

import hashlib

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.format.descriptor import MAX_SEED_BITS, Descriptor
from dnaarchive.format.fragments import POINTS, frame_for, tag
from dnaarchive.format.scheme import Scheme
from dnaarchive.sequences import Symbols, to_text
from dnaarchive.writing.screen import Screen

SAMPLE_OLIGOS = 4096
LEAST_PASS_RATE = 1 / 200
BATCH_OLIGOS = 4096  # Small enough for the processor's cache.


class OutOfSeeds(Exception):
    """A strand met the constraints with none of its seeds. More seed bits will mend that."""


def pass_rate(screen: Screen, payload_length: int) -> float:
    """The share of random payloads that meet the constraints. Refuses constraints that few meet."""
    noise = hashlib.shake_128(b"screening sample").digest(SAMPLE_OLIGOS * payload_length)
    sample = (np.frombuffer(noise, np.uint8) & np.uint8(3)).reshape(SAMPLE_OLIGOS, payload_length)
    rate = float(screen.passes(sample).mean())
    if rate < LEAST_PASS_RATE:
        raise InputError(
            f"The constraints cannot be met: fewer than 1 in {1 / LEAST_PASS_RATE:.0f} payloads of "
            f"{payload_length} nt pass them. {screen.hardest(sample)}"
        )
    return rate


def block_payloads(scheme: Scheme, screen: Screen, number: int, block: bytes) -> Symbols:
    shape = scheme.set_shape
    message = np.unpackbits(np.frombuffer(block, np.uint8), count=scheme.outer.message_bits(shape))
    words = scheme.outer.encode(message, shape)
    payloads = np.empty((shape.M, scheme.codec.shape.L), np.uint8)
    waiting = np.arange(shape.M)
    for seed in range(2**scheme.descriptor.seed_bits):
        failed = []
        for rows in np.array_split(waiting, -(-len(waiting) // BATCH_OLIGOS)):
            tried = scheme.codec.payloads(scheme.to_messages(number, words[rows], np.full(len(rows), seed)))
            if tried.shape != (len(rows), payloads.shape[1]):
                raise InputError(
                    f"The inner plugin '{scheme.descriptor.stages['inner'][0]}' returns strands of the wrong "
                    "length. Test it with dnaarchive.testing.check_plugin."
                )
            payloads[rows] = tried
            failed.append(rows[~screen.passes(tried)])
        if not len(waiting := np.concatenate(failed)):
            return _sealed(scheme, screen, number, payloads) if scheme.sealer else payloads
    if scheme.descriptor.seed_bits < MAX_SEED_BITS:
        raise OutOfSeeds
    raise InputError(f"The constraints cannot be met with this inner code. {screen.hardest(payloads)}")


def _sealed(scheme: Scheme, screen: Screen, number: int, payloads: Symbols) -> Symbols:
    seals = scheme.seals(number, payloads, 2**MAX_SEED_BITS)
    if not (passing := screen.passes(seals)).any():
        raise OutOfSeeds
    return np.vstack([payloads, seals[passing.argmax()]])


def descriptor_payloads(descriptor: Descriptor, screen: Screen, count: int) -> Symbols:
    """The first numbers that pass, taking each point once before any is taken again."""
    frame = frame_for(descriptor.payload_length)
    for numbers in (np.arange(POINTS), np.arange(2**frame.number_bits)):
        payloads = frame.payloads(descriptor.to_bytes(), numbers, descriptor.payload_length)
        passing = screen.passes(payloads)
        if passing.sum() >= count:
            turns = passing.reshape(-1, POINTS).cumsum(axis=0).ravel()[passing]
            return payloads[passing][np.argsort(turns, kind="stable")[:count]]
    if count > len(numbers) // 2:
        raise InputError(
            f"This pool needs {count:,} descriptor oligos, more than the format has at this length. "
            "Lower the parity, or set descriptor.survives=chance."
        )
    raise InputError(
        f"Too few descriptor oligos, which all begin with {to_text(tag())}, meet the constraints. "
        f"{screen.hardest(payloads)}"
    )
