"""Reads a new pool back from its file, and decodes it as `restore` would, before it is put in place."""

from __future__ import annotations

import hashlib
import tempfile
from pathlib import Path

from dnaarchive import progress
from dnaarchive.decoding.discovery import exact_descriptors
from dnaarchive.decoding.findings import Filed, pieces_of
from dnaarchive.decoding.outer import decode_block
from dnaarchive.decoding.shelf import open_shelf
from dnaarchive.decoding.tasks import file_codewords
from dnaarchive.decoding.unpacking import container_bytes
from dnaarchive.format.scheme import Scheme
from dnaarchive.sequences import Reads
from dnaarchive.threads import parallel_map
from dnaarchive.writing.order import FaultyPool, Order

MEMORY = 500_000_000


def verify_pool(draft: Path, order: Order, scheme: Scheme, content_hash: bytes) -> None:
    descriptor = scheme.descriptor
    with open_shelf(Path(tempfile.gettempdir()), MEMORY) as shelf, progress.task("Verifying the pool"):

        def take(batch: Reads) -> tuple[Filed, bool]:
            payloads = order.checked_payloads(batch)
            described = descriptor in exact_descriptors(payloads, descriptor.payload_length)
            return file_codewords(scheme, shelf, [payloads]), described

        filed, described = zip(*parallel_map(take, order.read_back(draft)))
        if not any(described):
            raise FaultyPool("its descriptor does not read back")
        work = [(number, pieces_of(number, list(filed))) for number in range(descriptor.blocks)]
        results = list(
            parallel_map(lambda block: decode_block(scheme, shelf, Reads.from_text([]), block), work)
        )
        blocks = {n: r.content for n, r in enumerate(results) if r.content}
        if (
            len(blocks) < descriptor.blocks
            or min(sum(p.count for p in mine) for _, mine in work) < descriptor.strands
        ):
            raise FaultyPool("its oligos do not decode")
        found = hashlib.sha256()
        for chunk in container_bytes(scheme, blocks, range(descriptor.blocks)):
            found.update(chunk)
        if found.digest() != content_hash:
            raise FaultyPool("it does not decompress to the files")
