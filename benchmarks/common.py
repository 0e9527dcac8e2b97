"""What the benchmarks share: a plain channel that has no code in common with the product, and timing."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

COMMAND = str(Path(sys.executable).with_name("dnaarchive"))
LETTERS = np.frombuffer(b"ACGT", np.uint8)
GIMPEL_SPLIT = (0.53, 0.45, 0.02)  # Substitutions, deletions and insertions, as in Gimpel et al.
NANOPORE_SPLIT = (0.30, 0.38, 0.32)
BATCH = 20_000


def read_pool(path):
    """A FASTA pool as an [oligos, length] matrix of 0 to 3."""
    with open(path, "rb") as file:
        lines = [line.strip() for line in file if not line.startswith(b">")]
    table = bytes.maketrans(b"ACGT", bytes(range(4)))
    return np.frombuffer(b"".join(lines).translate(table), np.uint8).reshape(len(lines), -1)


def write_reads(path, pool, sources, error, split, rng):
    """One read of each oligo in `sources`, with independent errors, as FASTQ."""
    with open(path, "wb") as file:
        for start in range(0, len(sources), BATCH):
            strands = pool[sources[start : start + BATCH]]
            wrong, lost, added = (rng.random(strands.shape, np.float32) < error * share for share in split)
            bases = np.repeat(strands[..., None], 2, axis=2)
            bases[wrong, 0] = (strands[wrong] + rng.integers(1, 4, wrong.sum())) & 3
            bases[added, 1] = rng.integers(0, 4, added.sum())
            kept = np.stack([~lost, added], axis=2)
            text, ends = LETTERS[bases[kept]].tobytes(), np.cumsum(kept.sum(axis=(1, 2))).tolist()
            file.writelines(
                b"@r%d\n%s\n+\n%s\n" % (start + row, text[first:last], b"5" * (last - first))
                for row, (first, last) in enumerate(zip([0, *ends], ends))
            )


@dataclass(frozen=True)
class Timing:
    seconds: float
    cpu_seconds: float
    peak_mb: float


def timed(*command, env=None):
    """Run a command that must succeed."""
    start = time.perf_counter()
    # Through a small process, because a child's peak memory starts from its parent's.
    probe = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
    )
    result = subprocess.run(
        [sys.executable, "-S", "-c", probe, *map(str, command)],
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
    )
    if result.returncode:
        raise SystemExit(result.stderr)
    cpu, peak = map(float, result.stdout.split())
    return Timing(time.perf_counter() - start, cpu, peak * 1024 / 1e6)
