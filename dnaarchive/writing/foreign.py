"""Writes one file in a foreign format."""

from __future__ import annotations

import hashlib

import numpy as np

from dnaarchive.errors import InputError, Unrecoverable
from dnaarchive.files import explaining_os_errors
from dnaarchive.format.container import Kind
from dnaarchive.format.strands import StrandCodec
from dnaarchive.pipeline import Pipeline
from dnaarchive.results import Pool
from dnaarchive.sequences import Bits, Reads, Symbols
from dnaarchive.stages import ForeignFormat, StrandShape
from dnaarchive.writing.encoding import pass_rate
from dnaarchive.writing.order import FaultyPool, Order
from dnaarchive.writing.packing import Member

_PADDING = np.array([0, 0, 0, 1, 1, 0, 1, 1], np.uint8)  # ACGT, over and over.


def foreign_payload_length(stages: Pipeline, lengths: range) -> int:
    """The shortest payload that holds one of the format's words."""
    assert isinstance(stages.outer, ForeignFormat)
    bits = stages.outer.word_bits()
    return next((n for n in lengths if stages.inner.message_bits(StrandShape(n)) >= bits), lengths[-1])


def archive_foreign(members: list[Member], stages: Pipeline, order: Order, oligos: int | None) -> Pool:
    outer, name = stages.outer, stages.names["outer"]
    assert isinstance(outer, ForeignFormat)
    if len(members) != 1 or members[0].entry.kind not in (Kind.FILE, Kind.PROGRAM):
        raise InputError(f"The {name} format holds exactly one file. Pack the files into one first.")
    codec, bits = (
        StrandCodec(stages.inner, stages.mapper, StrandShape(order.payload_length)),
        outer.word_bits(),
    )
    if codec.message_bits < bits:
        raise InputError(
            f"A payload of {order.payload_length} nt cannot hold a word of {bits} bits. Raise --length."
        )
    pass_rate(order.screen, order.payload_length)
    with explaining_os_errors(members[0].path):
        data = members[0].path.read_bytes()
    outer = outer.fitted_to(len(data))

    def payloads_of(words: Bits) -> Symbols:
        padding = np.tile(np.resize(_PADDING, codec.message_bits - bits), (len(words), 1))
        return codec.payloads(np.hstack([words, padding]))

    words, reminder = outer.write(data, oligos, lambda tried: order.screen.passes(payloads_of(tried)))
    hints = order.pool_format.check(order.length, len(words))
    label = hashlib.sha256(data).hexdigest()[:6]
    with order.writing([payloads_of(words)], label) as draft:
        payloads = Reads.join(map(order.checked_payloads, order.read_back(draft)))
        _, messages = codec.inner.decode(codec.to_symbols(payloads), codec.shape)
        try:
            restored, _ = outer.read(messages[:, :bits], np.zeros(len(messages)))
        except Unrecoverable as error:
            raise InputError(
                f"{len(words):,} oligos would not restore, even with none lost. Raise --oligos."
            ) from error
        if not restored.startswith(data):
            raise FaultyPool("it does not decode to the file")
    notes = (*order.notes, reminder, *hints)
    return Pool(
        order.target, label, 1, len(data), len(words), 0, order.length, order.payload_length, 1, None, notes
    )
