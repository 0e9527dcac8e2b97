"""The figures behind a report: which strands were right, where the reads went, and their errors."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from dnaarchive.decoding.alignment import BASES, COLUMNS, DELETED, INSERTED, SUBSTITUTIONS, count_errors
from dnaarchive.decoding.experience import ALIGNED_CELLS, spaced
from dnaarchive.decoding.findings import Findings, pieces_of
from dnaarchive.decoding.grouping import group
from dnaarchive.decoding.outer import words_of
from dnaarchive.decoding.recovery import Recovery
from dnaarchive.decoding.shelf import Piece, load_reads
from dnaarchive.decoding.tasks import Split, Tasks
from dnaarchive.results import ArchiveState, ErrorProfile
from dnaarchive.sequences import Array, Reads


class _Checked(NamedTuple):
    found: int
    wrong: int | None
    strands: list[Piece]
    """The right ones, by partition."""


class _Counted(NamedTuple):
    coverage: Array
    descriptor_reads: int
    errors: Array
    aligned: int


def audit(recovery: Recovery, raw: list[Piece], state: ArchiveState) -> None:
    workers, tasks, split = recovery.workers, recovery.tasks, recovery.split_for(raw, 1)
    blocks = [(n, pieces_of(n, *recovery.filings), recovery.blocks.get(n)) for n in range(len(state.blocks))]
    blocks = [block for block in blocks if block[1]]
    checked = list(workers.counted("Checking strands", functools.partial(_check_block, tasks, split), blocks))
    for (number, _, _), result in zip(blocks, checked):
        state.blocks[number].found, state.blocks[number].wrong = result.found, result.wrong
    descriptors = workers.shelf.put_reads(split.deal(Reads.from_symbols(recovery.find.oligos)))
    payloads = recovery.deal_reads(split, raw, raw=True)
    partitions = [
        ([descriptors[at], *(c.strands[at] for c in checked)], payloads[at]) for at in range(split.parts)
    ]
    count = functools.partial(_count_reads, tasks, recovery.sensitivity(1), split.parts)
    counted = list(workers.counted("Counting reads", count, partitions, one_at_a_time=True))
    coverage = np.zeros(max(len(each.coverage) for each in counted), np.int64)
    for each in counted:
        coverage[: len(each.coverage)] += each.coverage
    coverage[0] = max(recovery.scheme.data_oligos - coverage[1:].sum(), 0)
    of_data, of_descriptors = (
        int(coverage @ np.arange(len(coverage))),
        sum(c.descriptor_reads for c in counted),
    )
    with_payload = sum(piece.count for partition in payloads for piece in partition)
    state.coverage = coverage.tolist()
    state.read_fates = {
        "Matched a decoded data oligo": of_data,
        "Matched a descriptor oligo": of_descriptors,
        "Matched no decoded oligo": with_payload - of_data - of_descriptors,
        "Held no payload of this length": max(sum(piece.count for piece in raw) - with_payload, 0),
    }
    if aligned := sum(each.aligned for each in counted):
        errors = np.sum([each.errors for each in counted], axis=0)
        rates = errors / np.maximum(errors[:, [BASES]], 1)
        state.errors = ErrorProfile(
            aligned, *(rates[:, kind].tolist() for kind in (SUBSTITUTIONS, INSERTED, DELETED))
        )


def _check_block(tasks: Tasks, split: Split, block: tuple[int, list[Piece], Piece | None]) -> _Checked:
    scheme, (number, pieces, content) = tasks.scheme, block
    findings = Findings.load(pieces, scheme.codec.message_bits)
    messages = findings.messages(scheme.codec.message_bits)
    words, rows = words_of(scheme, number, messages)
    right = believed = findings.confidence[rows] >= 0
    if content:
        message = np.unpackbits(content.load(), count=scheme.outer.message_bits(scheme.set_shape))
        written = scheme.outer.encode(message, scheme.set_shape)
        right = np.isin(_as_keys(words), _as_keys(written))
    strands = Reads.from_symbols(scheme.codec.payloads(messages[rows[right]]))
    wrong = int(np.count_nonzero(believed & ~right)) if content else None
    found = min(len(strands), scheme.descriptor.strands) + (wrong or 0)
    return _Checked(found, wrong, tasks.shelf.put_reads(split.deal(strands)))


def _as_keys(words: Array) -> Array:
    packed = np.ascontiguousarray(np.packbits(words, axis=1))
    return packed.view(f"V{packed.shape[1]}").ravel()


def _count_reads(
    tasks: Tasks, sensitivity: int, partitions: int, partition: tuple[list[Piece], list[Piece]]
) -> _Counted:
    (strands, payloads), length = partition, tasks.scheme.codec.shape.L
    reads, known = Reads.join(map(load_reads, [*strands, *payloads])), sum(piece.count for piece in strands)
    claimed, _ = group(tasks.clusterer, reads, known, sensitivity, length)
    sample = spaced(len(claimed.members), 10 * ALIGNED_CELLS // length**2 // partitions + 20)
    errors = np.zeros((length, COLUMNS))
    if len(sample):
        _, originals = reads.take(np.repeat(np.arange(known), claimed.sizes)[sample]).of_length(length)
        _, errors = count_errors(reads.take(claimed.members[sample], claimed.flipped[sample]), originals)
    of_descriptors, of_data = np.split(claimed.sizes, [strands[0].count])
    return _Counted(np.bincount(of_data, minlength=1), int(of_descriptors.sum()), errors, len(sample))
