"""docs/format.md is enough to read a pool: plain_reader.py and the arithmetic here come from it alone."""

import random
import subprocess
import sys

import plain_reader
import pytest
from plain_reader import read_fasta, read_pool, read_symbols

import dnaarchive

POLYNOMIALS = {8: 0x11D, 9: 0x211, 10: 0x409, 11: 0x805, 12: 0x1053}
NOISE = random.Random(1).randbytes(2500)
FILES = {
    "data/empty": b"",
    "data/random.bin": NOISE,
    "data/inner/text.txt": b"".join(b"line %d of a text that compresses\n" % i for i in range(300)),
    "data/inner/größe.sh": b"#!/bin/sh\n",
}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def make_pool(folder, name, length, primers="none"):
    pool = folder / "pool.fasta"
    dnaarchive.archive([folder / name], pool, length=length, primers=primers, settings={"chunk.strands": 64})
    return read_fasta(pool)


@pytest.fixture
def small_pool(tmp_path):
    write(tmp_path, {"small": NOISE[:300]})
    return make_pool(tmp_path, "small", 150, "illumina")


@pytest.mark.parametrize("payload", [38, 63, 64, 99, 100, 259])  # both sides of each change of frame
@pytest.mark.parametrize(("primers", "primer_bases"), [("none", 0), ("illumina", 41)])
def test_reads_a_folder_in_several_blocks(tmp_path, payload, primers, primer_bases):
    write(tmp_path, FILES)
    (tmp_path / "data/inner/größe.sh").chmod(0o755)
    (tmp_path / "data/hollow").mkdir()
    (tmp_path / "data/link").symlink_to("random.bin")
    oligos = make_pool(tmp_path, "data", payload + primer_bases, primers)
    random.Random(2).shuffle(oligos)
    assert len(read_symbols(oligos)[2]) > 1
    assert read_pool(oligos) == FILES


@pytest.mark.parametrize("content", [b"", b"x", NOISE[:300], bytes(100_000)], ids=len)
def test_reads_one_block(tmp_path, content):
    write(tmp_path, {"file": content})
    oligos = make_pool(tmp_path, "file", 150)
    assert len(read_symbols(oligos)[2]) == 1
    assert read_pool(oligos * 2) == {"file": content}


def test_lists_names_and_sizes(tmp_path, small_pool):
    command = [sys.executable, plain_reader.__file__, tmp_path / "pool.fasta"]
    assert subprocess.check_output(command, text=True) == "small\t300\n"


def test_refuses_a_block_that_fails_its_checksum(small_pool, monkeypatch):
    body, k, blocks = read_symbols(small_pool)
    blocks[0][2], blocks[0][3] = blocks[0][3], blocks[0][2]
    monkeypatch.setattr(plain_reader, "read_symbols", lambda _: (body, k, blocks))
    with pytest.raises(ValueError, match="block 0 fails its checksum"):
        read_pool(small_pool)


def test_refuses_a_pool_without_descriptors(small_pool):
    with pytest.raises(ValueError, match="no descriptor"):
        read_pool([oligo for oligo in small_pool if plain_reader.TAG not in oligo])


def multiply(a, b, w):
    product = 0
    for bit in reversed(range(w)):
        product = (product << 1) ^ (a if b >> bit & 1 else 0)
        if product >> w:
            product ^= POLYNOMIALS[w]
    return product


def extend(values, count, w):
    """The values at 0 to count - 1 of the lowest polynomial that has these at 0, 1, ... (Newton's form)."""
    powers = [1]
    while len(powers) < 2**w - 1:
        powers.append(multiply(powers[-1], 2, w))
    inverse = {power: powers[-e] for e, power in enumerate(powers)}
    c = list(values)
    for step in range(1, len(c)):
        for i in reversed(range(step, len(c))):
            c[i] = multiply(c[i] ^ c[i - 1], inverse[i ^ (i - step)], w)
    result = [0] * count
    for i in reversed(range(len(c))):
        result = [multiply(y, x ^ i, w) ^ c[i] for x, y in enumerate(result)]
    return result


def test_check_symbols_are_reed_solomon(small_pool):
    _, k, [block] = read_symbols(small_pool)
    symbols = [block[i] for i in range(len(block))]
    p, m = len(symbols[0]), (len(symbols) - 1).bit_length()
    lanes = p // max(m, min(8, p))
    widths = [p // lanes + (lane < p % lanes) for lane in range(lanes)]
    assert 1 < k < len(symbols)
    assert len(set(widths)) == 2
    for lane, w in enumerate(widths):
        start = sum(widths[:lane])
        values = [int(symbol[start : start + w], 2) for symbol in symbols]
        assert extend(values[:k], len(values), w) == values
