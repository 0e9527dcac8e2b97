"""A block: one message of the outer code, checksummed and decompressed without any other block.

block = SHA-256, [first header], records, zeros
record = varint(2 * length + compressed), [varint(size once decompressed)], bytes
"""

from __future__ import annotations

import hashlib
import io
from collections.abc import Iterator

from dnaarchive.format.descriptor import Descriptor
from dnaarchive.format.varint import Malformed, read_exactly, read_varint, to_varint
from dnaarchive.stages import Compressor

DIGEST_BYTES = 32
POINTER_BYTES = 6
MAX_RECORD_BYTES = 2**22


def header_bytes(blocks: int) -> int:
    return DIGEST_BYTES + POINTER_BYTES * (blocks > 1)


def record(data: bytes, compressed: bytes | None = None) -> bytes:
    """The shorter way to store `data`."""
    stored = to_varint(2 * len(data)) + data
    if compressed is None:
        return stored
    return min(stored, to_varint(2 * len(compressed) + 1) + to_varint(len(data)) + compressed, key=len)


def build_block(
    descriptor: Descriptor, number: int, first_header: int | None, records: bytes, size: int
) -> bytes:
    """`first_header` is where the first entry to begin in this block does so, once decompressed."""
    pointer = (0 if first_header is None else first_header + 1).to_bytes(POINTER_BYTES)
    body = (pointer * (descriptor.blocks > 1) + records).ljust(size - DIGEST_BYTES, b"\0")
    return _digest(descriptor, number, body) + body


def is_intact(descriptor: Descriptor, number: int, block: bytes) -> bool:
    return block[:DIGEST_BYTES] == _digest(descriptor, number, block[DIGEST_BYTES:])


def first_header(descriptor: Descriptor, block: bytes) -> int | None:
    pointer = int.from_bytes(block[DIGEST_BYTES:][:POINTER_BYTES]) if descriptor.blocks > 1 else 1
    return pointer - 1 if pointer else None


def expand(records: bytes, compressor: Compressor) -> Iterator[bytes]:
    """The container's bytes in these records. None yields more than it declares."""
    stream = io.BytesIO(records)
    try:
        while stream.tell() < len(records) and (mark := read_varint(stream.read)):
            length, compressed = divmod(mark, 2)
            size = read_varint(stream.read) if compressed else length
            if max(size, length) > MAX_RECORD_BYTES:
                raise Malformed(f"a record claims over {MAX_RECORD_BYTES:,} bytes")
            data = read_exactly(stream.read, length)
            yield _decompress(compressor, data, size) if compressed else data
    except EOFError as error:
        raise Malformed("a record runs past the end of its block") from error


def _decompress(compressor: Compressor, data: bytes, size: int) -> bytes:
    try:
        content = compressor.decompress(data, size)
    except Exception as error:  # Every library has its own.
        raise Malformed(f"a record does not decompress: {error}") from error
    if len(content) != size:
        raise Malformed("a record is not of the size that it declares")
    return content


def _digest(descriptor: Descriptor, number: int, body: bytes) -> bytes:
    return hashlib.sha256(descriptor.to_bytes() + number.to_bytes(4) + body).digest()
