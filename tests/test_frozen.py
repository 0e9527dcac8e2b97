"""Pools and reads frozen in format version 1. They must restore in every release: never replace one.

To freeze a new case, add it to CASES and run this file as a script.
"""

import gzip
import hashlib
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from noise import oligos_in, sequence

import dnaarchive
from dnaarchive.config import PIPELINES, preset_names

FROZEN = Path(__file__).with_name("frozen")
# It does not compress, so that no pool of it depends on the version of zstd.
NOISE = hashlib.shake_128(b"frozen").digest(700)
TEXT = b"".join(b"Oligo %d of the pool.\n" % number for number in range(300))
FOUNTAIN = {"pipeline": "dna-fountain", "settings": {"outer.chunks": 28, "outer.chunk_bytes": 25}}
CASES = {
    **{preset: {"pipeline": preset} for preset in ("dense", "default", "noisy")},
    **{f"c{number}": {"pipeline": f"c{number}"} for number in range(1, 7)},
    "dna-fountain": {**FOUNTAIN, "primers": "none", "oligos": 70},
    "c2-large-delta": {"pipeline": "c2", "settings": {"outer.delta": 8}},
    "short-frame": {"length": 80},
    "middle-frame-blocks": {"length": 90, "primers": "none", "settings": {"chunk.strands": 32}},
    "compressed": {},
}


def content(case):
    return TEXT if case == "compressed" else NOISE


def write_pool(case, folder):
    (folder / "data.bin").write_bytes(content(case))
    return oligos_in(dnaarchive.archive(folder / "data.bin", folder / "pool.fasta", **CASES[case]).path)


def test_every_preset_is_frozen():
    assert set(preset_names(PIPELINES)) <= set(CASES)


@pytest.mark.parametrize("kind", ["pool.txt", "reads.fasta"])
@pytest.mark.parametrize("case", CASES)
def test_it_restores(tmp_path, case, kind):
    dnaarchive.restore(FROZEN / f"{case}.{kind}.gz", tmp_path, **(FOUNTAIN if case == "dna-fountain" else {}))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content(case)]


@pytest.mark.parametrize("case", [case for case in CASES if content(case) is NOISE])
def test_archive_still_writes_it(tmp_path, case):
    frozen = gzip.decompress((FROZEN / f"{case}.pool.txt.gz").read_bytes()).decode().split()
    assert write_pool(case, tmp_path) == frozen


def freeze(case):
    with tempfile.TemporaryDirectory() as folder:
        oligos = write_pool(case, Path(folder))
        reads = sequence(oligos, Path(folder, "reads"), 8, 0.02, np.random.default_rng(1)).read_bytes()
    for kind, data in (("pool.txt", "\n".join(oligos).encode()), ("reads.fasta", reads)):
        (FROZEN / f"{case}.{kind}.gz").write_bytes(gzip.compress(data, mtime=0))


if __name__ == "__main__":
    for name in CASES:
        if not os.path.exists(FROZEN / f"{name}.pool.txt.gz"):
            freeze(name)
