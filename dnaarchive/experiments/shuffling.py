"""Shuffles more reads than fit in memory, with every order equally likely, in two passes.

Piles of reads are shuffled and written to a scratch file. Each hand that is then dealt takes a random
number of reads from the top of every pile, and is shuffled again.
"""

import math
import tempfile
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from dnaarchive.experiments.chains import Mates
from dnaarchive.sequences import Reads

PILE_BASES = 32_000_000


@dataclass
class _Pile:
    """Where, in the scratch file, the lengths and the codes of a pile's next reads are."""

    lengths_at: int
    codes_at: int

    @classmethod
    def write(cls, file: IO[bytes], reads: Reads) -> "_Pile":
        start = file.tell()
        codes_at = start + file.write(reads.lengths.astype(np.uint32).data)
        file.write(reads.codes.data)
        return cls(start, codes_at)

    def take(self, file: IO[bytes], count: int) -> Reads:
        file.seek(self.lengths_at)
        lengths = np.frombuffer(file.read(4 * count), np.uint32)
        file.seek(self.codes_at)
        codes = np.frombuffer(bytearray(file.read(int(lengths.sum()))), np.uint8)
        self.lengths_at += lengths.nbytes
        self.codes_at += codes.nbytes
        return Reads.from_lengths(codes, lengths)


def shuffled(
    batches: Iterable[Mates], folder: Path, rng: np.random.Generator
) -> Generator[Mates, None, None]:
    """The same reads in random order, mates together. Whatever is put in `folder` has no name."""
    held: list[Mates] = []
    piles: list[list[_Pile]] = []
    sizes = []
    with tempfile.TemporaryFile(dir=folder) as file:
        for batch in batches:
            if sum(len(reads.codes) for mates in held for reads in mates) >= PILE_BASES:
                sizes.append(sum(len(mates[0]) for mates in held))
                piles.append([_Pile.write(file, reads) for reads in _mixed(held, rng)])
                held = []
            held.append(batch)
        if not piles:
            yield from [_mixed(held, rng)] if held else []
            return
        sizes.append(sum(len(mates[0]) for mates in held))
        piles.append([_Pile.write(file, reads) for reads in _mixed(held, rng)])
        held, left = [], np.array(sizes)
        for hands in range(math.ceil(file.tell() / PILE_BASES), 0, -1):
            counts = rng.binomial(left, 1 / hands)
            left -= counts
            tops = [
                tuple(mate.take(file, count) for mate in pile) for pile, count in zip(piles, counts.tolist())
            ]
            yield _mixed(tops, rng)


def _mixed(batches: list[Mates], rng: np.random.Generator) -> Mates:
    mates = [Reads.join(parts) for parts in zip(*batches)]
    order = rng.permutation(len(mates[0]))
    return tuple(reads.take(order) for reads in mates)
