"""Bad bytes give reads or an InputError: never a crash, a hang or a huge allocation."""

import bz2
import gzip
import lzma
import struct
import tracemalloc

import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st
from read_files import bam_record, fasta, fastq, load, random_reads, raw_bam, workbook_parts, write, zipped

from dnaarchive.errors import InputError
from dnaarchive.reading import records, sources, workbooks
from dnaarchive.reading.sources import find_sources

READS = random_reads(np.random.default_rng(3), 12, 40)
SHEET = "xl/worksheets/sheet1.xml"
FASTQ = fastq(READS).encode()
PAIRS = [bam_record(f"r{n // 2}", read, (77, 141, 16)[n % 3]) for n, read in enumerate(READS)]
# Each has the bytes to damage, and what wraps them afterwards.
SEEDS = {
    "fastq": (FASTQ, bytes),
    "wrapped": (fastq(READS, "r/1", "@", 15).encode(), gzip.compress),
    "fasta": (fasta(READS, 15).encode(), bytes),
    "utf-16": (fasta(READS).encode("utf-16"), bytes),
    "lines": ("\n".join(READS).encode(), bytes),
    "sheet": (("name,sequence\n" + "".join(f'"o",{read}\n' for read in READS)).encode(), bytes),
    "bam": (raw_bam(PAIRS), gzip.compress),
    "zip": (zipped(workbook_parts(READS)), bytes),
    "xml": (workbook_parts(READS)[SHEET].encode(), lambda xml: zipped({**workbook_parts(READS), SHEET: xml})),
    **{module.__name__: (module.compress(FASTQ), bytes) for module in (gzip, bz2, lzma, zstandard)},
}
TOKENS = [
    b"",
    b"\n",
    b"\r",
    b"@",
    b"+",
    b">",
    b'"',
    b",",
    b" ",
    b"-",
    b"\0",
    b"\xff\xff\xff\x7f",
    b"\xef\xbb\xbf",
]


def mangled(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 5)):
        at = rng.integers(len(data) + 1)
        new = TOKENS[rng.integers(len(TOKENS))] if rng.random() < 0.6 else rng.bytes(rng.integers(1, 4))
        data[at : at + rng.choice([0, len(new), len(new), rng.integers(60), len(data)])] = new
    return bytes(data)


def check(*paths):
    """Whether reads came out. They must be well formed."""
    try:
        reads, _ = load(*paths)
    except InputError as error:
        assert any(path.name in str(error) for path in paths)
        assert str(error).isprintable()
        return False
    assert reads.offsets[-1] == len(reads.codes)
    assert (reads.lengths >= 0).all()
    return True


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_files(tmp_path, monkeypatch, rng, seed):
    monkeypatch.setattr(records, "BATCH_BASES", 150)
    monkeypatch.setattr(sources, "RANGE_BYTES", 400)
    data, wrap = SEEDS[seed]
    mate = write(tmp_path / "R2", wrap(data))
    assert check(mate)
    outcomes = [check(write(tmp_path / "R1", wrap(mangled(data, rng))), *[mate][: n % 2]) for n in range(120)]
    assert not all(outcomes)


@given(st.sampled_from([b"", b"@r\nA", b">r\nA", b"BAM\1", b"\x1f\x8b", b"PK\3\4xl/workbook"]), st.binary())
def test_arbitrary_bytes(tmp_path_factory, start, rest):
    check(write(tmp_path_factory.getbasetemp() / "arbitrary", start + rest))


def endless(start, filler, pack):
    return pack(start) + pack(filler * ((1 << 22) // len(filler))) * 80


BOMBS = {
    "gzip": lambda: endless(b"@r\nACGT\n", b"A", gzip.compress),
    "bzip2": lambda: endless(b">r\nACGT\n", b"ACGT\n", bz2.compress),
    "xz": lambda: endless(b"ACGTACGTACGTACGTACGT\n", b"A", lzma.compress),
    "zstd": lambda: endless(SEEDS["sheet"][0] * 200, b",", zstandard.compress),
    "bam header": lambda: b"BAM\1" + struct.pack("<I", 2**32 - 1),
    "bam references": lambda: b"BAM\1" + struct.pack("<II", 0, 2**31 - 1),
    "bam record": lambda: raw_bam([struct.pack("<i", 2**31 - 1) + PAIRS[0][4:]]),
    "entities": lambda: zipped({SHEET: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}),
    "long cell": lambda: zipped(workbook_parts(["A" * 10**6])),
    "nesting": lambda: zipped({SHEET: "<a>" * 100_000}),
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_huge_claims_are_refused_in_bounded_memory(tmp_path, bomb):
    path = write(tmp_path / "bomb", BOMBS[bomb]())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"MiB|too long|document type|too deeply"):
            load(path)
        assert tracemalloc.get_traced_memory()[1] < 300e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("limit", ["MAX_WORKBOOK_BYTES", "MAX_UNPACKED_BYTES"])
def test_big_workbooks_are_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(workbooks, limit, 500)
    with pytest.raises(InputError, match="Save it as CSV"):
        load(write(tmp_path / "order.xlsx", SEEDS["zip"][0]))


def test_a_flood_of_empty_reads_comes_in_batches(tmp_path):
    path = write(tmp_path / "r.gz", gzip.compress(b">r\nACGT\n" + b">\n" * 1_000_000))
    sizes = [len(batch) for source in find_sources([path], []) for batch in source.batches([])]
    assert sum(sizes) == 1_000_001
    assert max(sizes) < 500_000
