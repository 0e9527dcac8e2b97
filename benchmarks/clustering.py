"""Clustering and consensus on real reads whose true clusters are known.

usage: python benchmarks/clustering.py FOLDER

FOLDER holds designs.fasta.gz, reads.fasta.gz and truth.tsv.gz (a title row, then read and design names).
The designs and the truth serve only to score the result.
"""

import gzip
import sys
from pathlib import Path

import dnaio
import numpy as np

from dnaarchive.decoding.experience import Experience
from dnaarchive.decoding.grouping import Groups
from dnaarchive.decoding.solving import WIDEST_CONSENSUS, Effort, Solver
from dnaarchive.format.strands import StrandCodec
from dnaarchive.pipeline import load_pipeline
from dnaarchive.stages import Reads, StrandShape


def sequences(path):
    with dnaio.open(path) as records:
        return {record.name: record.sequence for record in records}


def share_with_majority(labels, others):
    """The share of reads that have the commonest `others` value of their label."""
    pairs, counts = np.unique(np.stack([labels, others]), axis=1, return_counts=True)
    best = np.zeros(labels.max() + 1)
    np.maximum.at(best, pairs[0], counts)
    return best.sum() / len(labels)


def main(folder):
    designs, named = sequences(folder / "designs.fasta.gz"), sequences(folder / "reads.fasta.gz")
    with gzip.open(folder / "truth.tsv.gz", "rt") as file:
        design_of = dict(line.split() for line in list(file)[1:])
    numbers = {name: number for number, name in enumerate(designs)}
    order = np.random.default_rng(0).permutation(len(named))
    reads = Reads.from_text(named.values()).take(order)
    truth = np.array([numbers[design_of[name]] for name in named])[order]
    pipeline, length = load_pipeline("c1"), len(next(iter(designs.values())))
    print(f"{len(reads):,} reads of {len(designs):,} designs")
    for sensitivity in range(3):
        labels, _ = pipeline.clusterer.cluster(reads, sensitivity)
        print(
            f"sensitivity {sensitivity}: {len(set(labels)):,} clusters, purity "
            f"{share_with_majority(labels, truth):.2%}, completeness {share_with_majority(truth, labels):.2%}"
        )
    codec = StrandCodec(pipeline.inner, pipeline.mapper, StrandShape(length))
    _, strands = Reads.from_text(designs.values()).of_length(length)
    members = np.argsort(truth, kind="stable")
    everyone = Groups(
        reads, members, members < 0, np.searchsorted(truth[members], np.arange(len(designs) + 1))
    )
    for depth in (2, 4, 6, 10):
        chosen = np.flatnonzero(everyone.sizes >= depth)
        solver = Solver(codec, everyone.select(chosen, depth), Experience(orientations=np.array([1e9, 0])))
        solver.solve(Effort((WIDEST_CONSENSUS,), np.inf, np.inf), every_read=True)
        exact = (codec.payloads(solver.messages(np.arange(len(chosen)))) == strands[chosen]).all(axis=1)
        print(f"{depth} reads: {exact.mean():.1%} of {len(chosen):,} consensus strands are exact")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
