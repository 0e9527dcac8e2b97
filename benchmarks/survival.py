"""The highest error rate, the highest loss and the lowest depth that each preset survives, by code rate.

usage: python benchmarks/survival.py [--plot docs/survival.svg]

A setting is survived if three runs of three restore the file. Each search is a bisection on a grid.
"""

import argparse
import bisect
import math
import tempfile
from pathlib import Path

import numpy as np
from common import GIMPEL_SPLIT, read_pool, write_reads

import dnaarchive

SIZE, LENGTH, RUNS = 19_456, 150, 3
# Below the default of 3, since half of all runs are meant to fail.
EFFORTS = {"errors": 1, "loss": 1, "depth": 2}
RATES = {"dense": (0.5, 1.0, 1.5), "default": (0.5, 1.0, 1.5), "noisy": (0.5, 1.0, 1.25)}
# From mild to harsh.
GRIDS = {
    "errors": np.arange(30, 44, 2) / 100,
    "loss": np.arange(1, 80) / 100,
    "depth": np.arange(33, 2, -1) / 10,
}
TITLES = {
    "errors": "Highest error rate\n(30 reads per oligo)",
    "loss": "Highest share of oligos lost\n(1% errors, 30 reads)",
    "depth": "Fewest reads per oligo\n(1% errors)",
}
# Gimpel et al.: DNA-RS and HEDGES on this channel, and the abstract's figure for loss.
PUBLISHED = {"errors": ([1.0, 1.5], [0.117, 0.101]), "loss": ([0.5], [0.65]), "depth": ([], [])}


def sources(axis, value, oligos, rng):
    if axis == "depth":
        return rng.integers(0, oligos, round(value * oligos))
    kept = rng.permutation(oligos)[round(value * oligos) if axis == "loss" else 0 :]
    return rng.permutation(np.repeat(kept, 30))


def restores(preset, rate, axis, value, seed):
    rng = np.random.default_rng([seed, round(1000 * value)])
    with tempfile.TemporaryDirectory() as name:
        original, pool, reads, out = (Path(name, n) for n in ("data.bin", "pool.fasta", "reads.fastq", "out"))
        original.write_bytes(rng.bytes(SIZE))
        oligos = int(8 * SIZE / (rate * LENGTH))
        dnaarchive.archive(original, pool, pipeline=preset, length=LENGTH, oligos=oligos, primers="none")
        strands, error = read_pool(pool), value if axis == "errors" else 0.01
        write_reads(reads, strands, sources(axis, value, len(strands), rng), error, GIMPEL_SPLIT, rng)
        try:
            dnaarchive.restore(reads, out, effort=EFFORTS[axis])
        except dnaarchive.Unrecoverable:
            return False
        if (out / original.name).read_bytes() != original.read_bytes():
            raise SystemExit(f"Wrong bytes reported as success: {preset} {rate} {axis} {value} {seed}")
        return True


def harshest(preset, rate, axis):
    if axis == "errors" and rate < 1:  # Slow, and clustering sets the limit there, not the code.
        return math.nan
    grid = GRIDS[axis]
    at = bisect.bisect_left(grid, True, key=lambda value: not restores(preset, rate, axis, value, 0)) - 1
    while at >= 0 and not all(restores(preset, rate, axis, grid[at], seed) for seed in range(1, RUNS)):
        at -= 1
    return float(grid[at]) if at >= 0 else math.nan


def limit(axis, rate):
    """What no code can beat."""
    if axis == "errors":
        # Even told where every insertion and deletion is, 30 reads must leave `rate` bits in each base.
        rng, index = np.random.default_rng(0), math.log2(8 * SIZE / (rate * LENGTH) / math.e) / LENGTH

        def too_noisy(error):
            wrong, lost = error * GIMPEL_SPLIT[0], error * GIMPEL_SPLIT[1]
            chances = (1 - lost) * np.array([1 - wrong, wrong / 3, wrong / 3, wrong / 3])
            votes = rng.multinomial(30, [*chances, lost], 50_000)[:, :4]
            odds = (3 * (1 - wrong) / wrong) ** (votes - votes[:, :1])
            return 2 - np.log2(odds.sum(axis=1)).mean() - index < rate

        errors = np.arange(1, 141) / 100
        return min(errors[bisect.bisect_left(errors, True, key=too_noisy)], 1)
    # The oligos that are read at all must hold the data, less what their lost order costs.
    needed = rate / (2 - math.log2(8 * SIZE / (2 * LENGTH) / math.e) / LENGTH)
    return 1 - needed if axis == "loss" else -math.log(1 - needed)


def plot(results, path):
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "survival", "font.size": 9})
    figure, panels = plt.subplots(1, 3, figsize=(10, 3.4), layout="constrained")
    rates = np.linspace(0.45, 1.55, 12)
    for panel, axis in zip(panels, GRIDS):
        for preset, marker in zip(RATES, "os^"):
            panel.plot(RATES[preset], results[preset, axis], marker=marker, label=preset)
        panel.plot(*PUBLISHED[axis], "kx", label="best published")
        panel.plot(
            rates, [limit(axis, rate) for rate in rates], "--", color="grey", label="limit for any code"
        )
        panel.set(title=TITLES[axis], xlabel="bits per nucleotide", ylim=(0, None))
        panel.grid(alpha=0.3)
    panels[1].legend(frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path)
    arguments, results = parser.parse_args(), {}
    print("| preset | bit/nt | errors | loss | reads per oligo |\n|---|---|---|---|---|")
    for preset, rates in RATES.items():
        for rate in rates:
            error, loss, depth = row = [harshest(preset, rate, axis) for axis in GRIDS]
            for axis, value in zip(GRIDS, row):
                results.setdefault((preset, axis), []).append(value)
            line = f"| `{preset}` | {rate} | {error:.0%} | {loss:.0%} | {depth} |"
            print(line.replace("nan%", "").replace("nan", ""), flush=True)
    for rate in sorted({rate for rates in RATES.values() for rate in rates}):
        error, loss, depth = (limit(axis, rate) for axis in GRIDS)
        print(f"| limit | {rate} | {error:.0%} | {loss:.0%} | {depth:.2f} |")
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
