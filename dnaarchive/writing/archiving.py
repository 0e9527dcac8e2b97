"""`archive`: files -> pack -> compress -> chunk -> outer code -> screen -> inner code -> map -> pool.

The pool is written under a temporary name, and takes its own only after it has been read back.
"""

from __future__ import annotations

import dataclasses
import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from dnaarchive import progress
from dnaarchive.config import Settings
from dnaarchive.errors import InputError
from dnaarchive.files import PathLike, as_paths, check_target, explaining_os_errors
from dnaarchive.format.blocks import build_block, header_bytes
from dnaarchive.format.container import Kind
from dnaarchive.format.descriptor import ID_BYTES, MAX_SEED_BITS, PAYLOAD_LENGTHS
from dnaarchive.format.scheme import Scheme
from dnaarchive.pipeline import Pipeline, load_pipeline
from dnaarchive.primers import parse_primers
from dnaarchive.results import Pool
from dnaarchive.sequences import Symbols
from dnaarchive.stages import ClusterCode, ForeignFormat
from dnaarchive.threads import parallel_map, using_jobs
from dnaarchive.writing.chunking import Chunker, Record
from dnaarchive.writing.encoding import OutOfSeeds, block_payloads, descriptor_payloads, pass_rate
from dnaarchive.writing.foreign import archive_foreign, foreign_payload_length
from dnaarchive.writing.layout import Layout, Planner, seed_bits_for
from dnaarchive.writing.order import Order
from dnaarchive.writing.packing import Member, list_members, name_list
from dnaarchive.writing.pool_files import PoolFormat
from dnaarchive.writing.screen import Screen
from dnaarchive.writing.verifying import verify_pool

DEFAULT_PAYLOAD = 150
SPOOL_BYTES = 2**26
CUT_SLACK = 0.005  # Compressed records grow a little when they are cut at the ends of blocks.


def archive(
    paths: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    pipeline: PathLike = "default",
    settings: Settings = (),
    length: int | None = None,
    oligos: int | None = None,
    primers: str | tuple[str, str] = "illumina",
    vendor: str | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> Pool:
    """Write files and folders as an oligo pool, in the format that the extension of `output` names.

    `length` is the whole oligo, primers included; by default the payload has 150 nt. With `oligos`,
    the pool has at most that many, and all spare room is parity. Raises `InputError`.
    """
    inputs, target = as_paths(paths), Path(output)
    check_target(target, force, inputs)
    stages, pair = load_pipeline(pipeline, settings), parse_primers(primers)
    pool_format, notes = PoolFormat.choose(target, vendor), list[str]()
    members = list_members(inputs, target, notes)
    flanks = len(pair.head + pair.tail) if pair else 0
    payload_length = DEFAULT_PAYLOAD if length is None else length - flanks
    if length is None and isinstance(stages.outer, ForeignFormat):
        payload_length = foreign_payload_length(stages, PAYLOAD_LENGTHS)
    if payload_length not in PAYLOAD_LENGTHS:
        raise InputError(
            f"--length {length} leaves {payload_length} nt between the primers, which take {flanks}. "
            f"Choose a length from {PAYLOAD_LENGTHS[0] + flanks} to {PAYLOAD_LENGTHS[-1] + flanks}."
        )
    if oligos is not None and oligos < 1:
        raise InputError(f"--oligos must be at least 1, not {oligos}.")
    order = Order(
        target, pool_format, pair, Screen(stages.screen, pair, payload_length), payload_length, notes
    )
    pool_format.check(order.length, 1)
    with using_jobs(jobs):
        if isinstance(stages.outer, ForeignFormat):
            return archive_foreign(members, stages, order, oligos)
        return _archive(members, stages, order, oligos)


def _archive(members: list[Member], stages: Pipeline, order: Order, oligos: int | None) -> Pool:
    passing = pass_rate(order.screen, order.payload_length)
    Planner(stages, 1, order.payload_length, seed_bits_for(passing, 1)).plan()  # Refuses before any work.
    with explaining_os_errors(tempfile.gettempdir()), tempfile.SpooledTemporaryFile(SPOOL_BYTES) as spool:
        chunker = Chunker(members, stages.compress, spool, stages.chunk.strands * order.payload_length // 4)
        strands = oligos or 5 * chunker.length / order.payload_length / (1 - stages.chunk.loss)
        seed_bits = min(seed_bits_for(passing, strands), MAX_SEED_BITS)
        planner = Planner(stages, chunker.length, order.payload_length, seed_bits)
        if planner.plan(oligos).descriptor.blocks > 1:
            chunker.append(name_list(members))
            planner = dataclasses.replace(
                planner, size=chunker.length + int(CUT_SLACK * chunker.compressed_length)
            )
        while True:
            layout, scheme, dealt = _lay_out(chunker, planner, oligos)
            hints = order.pool_format.check(order.length, layout.oligos, adjustable=layout.delta > 0)
            try:
                with order.writing(
                    _payloads(chunker, dealt, layout, scheme, order), scheme.descriptor.label
                ) as draft:
                    verify_pool(draft, order, scheme, chunker.content_hash.digest())
                break
            except OutOfSeeds:
                planner = dataclasses.replace(planner, seed_bits=planner.seed_bits + 1)
    files = [member.entry.size for member in members if member.entry.kind != Kind.FOLDER]
    return Pool(
        path=order.target,
        archive_id=scheme.descriptor.label,
        files=len(files),
        input_bytes=sum(files),
        oligos=layout.oligos,
        descriptor_oligos=layout.descriptor_oligos,
        length=order.length,
        payload_length=order.payload_length,
        blocks=scheme.descriptor.blocks,
        loss_tolerance=layout.loss_tolerance,
        notes=(*order.notes, *_about_inner_code(stages, order), *hints),
    )


def _about_inner_code(stages: Pipeline, order: Order) -> Iterator[str]:
    substitutions, indels = stages.inner.promise()
    if substitutions or indels:
        errors = f"substitutions: {substitutions}; or insertions and deletions: {indels}"
        yield f"In every oligo, the inner code corrects this many {errors}."
    if not isinstance(stages.inner, ClusterCode):
        yield "This inner code cannot tell its oligos from another archive's, so do not mix them in one run."
        if not order.primers:
            yield "Nor can it tell a read from its reverse complement, so add primers before sequencing."


def _lay_out(
    chunker: Chunker, planner: Planner, oligos: int | None
) -> tuple[Layout, Scheme, list[list[Record]]]:
    while True:
        layout = planner.plan(oligos)
        identity = hashlib.sha256(chunker.records_hash.digest() + layout.descriptor.to_bytes()).digest()
        scheme = Scheme.load(
            dataclasses.replace(layout.descriptor, archive_id=int.from_bytes(identity[:ID_BYTES]))
        )
        blocks = scheme.descriptor.blocks
        capacity = scheme.block_bytes - header_bytes(blocks)
        dealt, overflow = chunker.deal(blocks, capacity)
        if not overflow:
            return layout, scheme, dealt
        planner = dataclasses.replace(planner, size=max(planner.size, blocks * capacity) + overflow * 5 // 4)


def _payloads(
    chunker: Chunker, dealt: list[list[Record]], layout: Layout, scheme: Scheme, order: Order
) -> Iterator[Symbols]:
    def encode(numbered: tuple[int, tuple[int | None, bytes]]) -> Symbols:
        number, (first_header, records) = numbered
        block = build_block(scheme.descriptor, number, first_header, records, scheme.block_bytes)
        return block_payloads(scheme, order.screen, number, block)

    yield descriptor_payloads(scheme.descriptor, order.descriptor_screen, layout.descriptor_oligos)
    with progress.task("Encoding", len(dealt)) as advance:
        for payloads in parallel_map(encode, enumerate(chunker.contents(dealt))):
            yield payloads
            advance(1)
