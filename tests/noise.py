"""A plain channel for tests, which shares no code with the product's."""

import numpy as np

from dnaarchive.sequences import Reads


def noisy_reads(strands, depth, error, rng, split=(0.4, 0.35, 0.25)):
    """`depth` reads of each row, in order. Errors are split into substitutions, deletions and insertions."""
    copies = np.repeat(strands, depth, axis=0)
    substitute, delete, insert = (rng.random(copies.shape) < error * share for share in split)
    bases = (copies + substitute * rng.integers(1, 4, copies.shape)) & 3
    slots = np.stack([bases, rng.integers(0, 4, copies.shape)], axis=-1).astype(np.uint8)
    kept = np.stack([~delete, insert], axis=-1)
    return Reads.from_lengths(slots[kept] | 252, kept.sum(axis=(1, 2)))


def oligos_in(pool):
    return [line for line in pool.read_text().splitlines() if line and set(line) <= set("ACGT")]


def write_reads(path, texts):
    path.write_text("".join(f">r\n{text}\n" for text in texts))
    return path


def sequence(oligos, path, depth, error, rng, reversed_share=0.0):
    """Write shuffled noisy reads of these oligos as FASTA."""
    _, strands = Reads.from_text(oligos).of_length(len(oligos[0]))
    reads = noisy_reads(strands, depth, error, rng)
    shuffled = reads.take(rng.permutation(len(reads)), rng.random(len(reads)) < reversed_share)
    return write_reads(path, shuffled.to_text())
