"""Whole commands, timed against the floor: the time that dnaio takes merely to iterate the same reads.

usage: python benchmarks/speed.py [MEGABYTES:ERROR_PERCENT ...]

With no arguments it runs the usual cases, the start-up times, and cd-hit-est if that is installed.
Run it on an idle machine. 100:1 needs about 15 GB in the temporary folder.
"""

import filecmp
import shutil
import sys
import tempfile
import time
from pathlib import Path

import dnaio
import numpy as np
from common import COMMAND, GIMPEL_SPLIT, NANOPORE_SPLIT, read_pool, timed, write_reads

DEPTH, RATE, LENGTH = 10, 1.5, 150
USUAL = ("0.019456:1", "0.2:1", "2:1", "2:2", "2:6", "20:1")


def floor(reads, repeats):
    def once():
        start = time.perf_counter()
        with dnaio.open(reads) as records:
            for record in records:
                _ = record.sequence
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def round_trip(folder, megabytes, percent, env=None):
    rng, size = np.random.default_rng(1), round(megabytes * 1e6)
    original, pool, reads = (folder / name for name in ("data.bin", "pool.fasta", "reads.fastq"))
    original.write_bytes(rng.bytes(size))
    shape = ("--length", LENGTH, "--oligos", int(8 * size / (RATE * LENGTH)), "--primers", "none")
    wrote = timed(COMMAND, "archive", original, "-o", pool, "--force", *shape, env=env)
    strands = read_pool(pool)
    sources = rng.integers(0, len(strands), DEPTH * len(strands))
    write_reads(reads, strands, sources, percent / 100, NANOPORE_SPLIT if percent > 3 else GIMPEL_SPLIT, rng)
    read = timed(COMMAND, "restore", reads, "-o", folder / "out", "--force", env=env)
    if not filecmp.cmp(original, folder / "out" / original.name, shallow=False):
        raise SystemExit("The restored file differs.")
    return wrote, read, reads, len(sources)


def cd_hit(folder):
    _, ours, reads, count = round_trip(folder, 0.2, 1)
    with dnaio.open(reads) as records, dnaio.open(folder / "reads.fasta", mode="w") as out:
        for record in records:
            out.write(record)
    options = ("-c", 0.85, "-n", 6, "-T", 2, "-M", 0)
    theirs = timed("cd-hit-est", "-i", folder / "reads.fasta", "-o", folder / "clusters", *options)
    print(
        f"200 kB, {count:,} reads: cd-hit-est {theirs.seconds:.1f} s ({theirs.cpu_seconds:.1f} s of CPU); "
        f"restore {ours.seconds:.1f} s ({ours.cpu_seconds:.1f} s of CPU)"
    )


def main(cases):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for percent in (1, 6):  # Warms the kernel cache.
            round_trip(folder, 0.02, percent)
        print("| file | errors | floor | archive | restore | reads a second | cores busy | peak memory |")
        print("|---" * 8 + "|")
        for case in cases or USUAL:
            megabytes, percent = map(float, case.split(":"))
            wrote, read, reads, count = round_trip(folder, megabytes, percent)
            unit = floor(reads, 3 if megabytes < 50 else 1)
            times = [f"{t.seconds:.1f} s ({t.seconds / unit:.1f} x)" for t in (wrote, read)]
            print(
                f"| {megabytes:g} MB | {percent:g}% | {unit:.2f} s | {' | '.join(times)} | "
                f"{count / read.seconds:,.0f} | {read.cpu_seconds / read.seconds:.1f} | "
                f"{max(wrote.peak_mb, read.peak_mb):,.0f} MB |",
                flush=True,
            )
        if not cases:
            print(f"--help: {timed(COMMAND, '--help').seconds:.2f} s")
            wrote, read, _, _ = round_trip(folder, 0.019456, 6, {"NUMBA_CACHE_DIR": str(folder / "empty")})
            print(f"Empty kernel cache: archive {wrote.seconds:.0f} s, then restore {read.seconds:.0f} s")
            if shutil.which("cd-hit-est"):
                cd_hit(folder)


if __name__ == "__main__":
    main(sys.argv[1:])
