"""BAM, as basecallers write it. Aligned files work too: each read comes once, as it was sequenced."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.kernels import helper, kernel
from dnaarchive.reading import records
from dnaarchive.reading.records import MAX_RECORD_BYTES, Records
from dnaarchive.reading.scanning import name_keys
from dnaarchive.reading.streams import CUT_SHORT, Stream
from dnaarchive.sequences import NO_QUALITY, Array, Reads

MAGIC = b"BAM\1"
_MAX_REFERENCES = 1_000_000
_FIXED_BYTES = 36
_PAIRED, _REVERSED, _NOT_PRIMARY = 0x1, 0x10, 0x900
_UNKNOWN = 4
_BASE_OF_NIBBLE = np.array(["ACGT".find(letter) % 5 for letter in "=ACMGRSVTWYHKDBN"], np.uint8)


def read_bam(stream: Stream) -> Iterator[Records]:
    _skip_header(stream)
    rest, number = b"", 0
    while more := stream.read(2 * records.BATCH_BASES + len(rest)):
        data = np.frombuffer(bytearray(rest + more), np.uint8)
        codes = np.empty(len(data), np.uint8)
        names, mates, offsets = np.zeros((3, len(data) // _FIXED_BYTES + 1), np.int64)
        count, seen, used, is_broken = _scan(data, codes, offsets, names, mates)
        number += seen
        if is_broken:
            raise _broken(stream, f"record {number + 1:,}")
        keys = np.empty(count, np.int64)
        name_keys(data, names[:count], keys)
        reads = Reads(codes[: offsets[count]].copy(), offsets[: count + 1].copy())
        yield Records(keys & ~3 | mates[:count], reads)
        rest = data[used:].tobytes()
    # A whole file ends in an empty gzip member.
    if rest or stream.last_member_bytes:
        stream.damage = stream.damage or CUT_SHORT


def _skip_header(stream: Stream) -> None:
    def number(limit: int) -> int:
        field = stream.read(4)
        if len(field) < 4 or (value := int.from_bytes(field, "little")) > limit:
            raise _broken(stream, "header")
        return value

    stream.read(len(MAGIC))
    stream.read(number(MAX_RECORD_BYTES))
    for _ in range(number(_MAX_REFERENCES)):
        stream.read(number(1 << 16) + 4)


def _broken(stream: Stream, place: str) -> InputError:
    return InputError(
        f"{stream.name}, {place}: this BAM file is broken, or has a part of over "
        f"{MAX_RECORD_BYTES >> 20} MiB. Copy it again, or save what is left with `samtools fastq`."
    )


@helper
def _short(data: Array, at: int) -> int:
    return int(np.int64(data[at]) | np.int64(data[at + 1]) << 8)


@kernel
def _scan(
    data: Array, codes: Array, offsets: Array, names: Array, mates: Array
) -> tuple[int, int, int, bool]:
    """Unpack whole records. Returns reads, records, bytes used, and whether the next record is broken."""
    count = seen = at = 0
    while at + _FIXED_BYTES <= len(data):
        end = at + 4 + (_short(data, at) | _short(data, at + 2) << 16)
        flags, length = _short(data, at + 18), _short(data, at + 20) | _short(data, at + 22) << 16
        name_end = at + _FIXED_BYTES + data[at + 12]
        bases = name_end + 4 * _short(data, at + 16)
        scores = bases + (length + 1) // 2
        if scores + length > end or end - at > MAX_RECORD_BYTES or data[at + 12] == 0:
            return count, seen, at, True
        if end > len(data):
            break
        if data[name_end - 1] != 0:
            return count, seen, at, True
        if not flags & _NOT_PRIMARY:
            read = codes[offsets[count] : offsets[count] + length]
            for step in range(length):
                base = _BASE_OF_NIBBLE[data[bases + (step >> 1)] >> (0 if step & 1 else 4) & 15]
                score = data[scores + step]
                quality = NO_QUALITY if score == 255 else min(max(score, 1), NO_QUALITY - 1)
                place, flip = (length - 1 - step, 3) if flags & _REVERSED else (step, 0)
                read[place] = 0 if base == _UNKNOWN else quality << 2 | base ^ flip
            names[count] = at + _FIXED_BYTES - 1
            mates[count] = (flags >> 6 & 3) % 3 if flags & _PAIRED else 0
            offsets[count + 1] = offsets[count] + length
            count += 1
        seen += 1
        at = end
    return count, seen, at, False
