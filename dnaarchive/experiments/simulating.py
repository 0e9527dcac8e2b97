"""From a pool to read files: oligos -> channel steps -> reads -> shuffle -> FASTQ, a batch at a time."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dnaarchive import progress
from dnaarchive.config import Settings
from dnaarchive.errors import InputError
from dnaarchive.experiments.chains import Chain, Mates, load_chain
from dnaarchive.experiments.read_files import file_names, read_file
from dnaarchive.experiments.shuffling import shuffled
from dnaarchive.files import PathLike, as_paths, check_target, explaining_os_errors
from dnaarchive.reading.sources import Source, find_sources
from dnaarchive.sequences import NO_QUALITY, Reads
from dnaarchive.threads import using_jobs


@dataclass(frozen=True)
class Simulation:
    """The reads that `simulate` wrote."""

    paths: tuple[Path, ...]
    """One file, or those of the first and second reads."""
    oligos: int
    reads: int
    """Pairs count once."""
    notes: tuple[str, ...] = ()


def simulate(
    pool: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    channel: PathLike = "illumina",
    settings: Settings = (),
    depth: float | None = None,
    seed: int = 1,
    force: bool = False,
    jobs: int | None = None,
) -> Simulation:
    """Write the reads that a pool, or several in one tube, would give after `channel`.

    `channel` is a preset or a YAML file, and `depth` overrides its reads per oligo. The same seed gives
    the same reads with any number of `jobs`.
    """
    check_seed(seed)
    chain = load_chain(channel, settings, depth)
    notes: list[str] = []
    sources = find_sources(as_paths(pool), notes)
    paths = file_names(Path(output), chain.mates)
    for path in paths:
        with explaining_os_errors(path):
            check_target(path, force, [file for source in sources for file in source.paths])
    with using_jobs(jobs):
        oligos, reads = _write_reads(sources, chain, paths, seed, notes)
    if not reads:
        notes.append("No molecule was left to read, so the output is empty.")
    return Simulation(paths, oligos, reads, tuple(notes))


def check_seed(seed: int) -> None:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"--seed must be a whole number from 0 up, not {seed!r}.")


def _write_reads(
    sources: list[Source], chain: Chain, paths: tuple[Path, ...], seed: int, notes: list[str]
) -> tuple[int, int]:
    oligos = reads = 0

    def counted() -> Generator[Mates, None, None]:
        nonlocal oligos, reads
        with progress.task("Simulating", _count(sources)) as advance:
            for count, mates in chain.run(_oligos(sources, notes), seed):
                oligos, reads = oligos + count, reads + len(mates[0])
                advance(count)
                yield mates

    with ExitStack() as stack:
        files = [
            stack.enter_context(read_file(path, mate if len(paths) > 1 else None))
            for mate, path in enumerate(paths, 1)
        ]
        batches = stack.enter_context(closing(counted()))
        hands = stack.enter_context(
            closing(shuffled(batches, paths[0].parent, np.random.default_rng([seed, 0, 1])))
        )
        advance = None  # The first hand comes once all reads are made, and their number is known.
        for mates in hands:
            advance = advance or stack.enter_context(progress.task("Writing reads", reads))
            for append, batch in zip(files, mates):
                append(batch)
            advance(len(mates[0]))
    return oligos, reads


def _count(sources: list[Source]) -> int | None:
    if not all(source.rereadable for source in sources):
        return None
    return sum(len(batch) for source in sources for batch in source.batches([]))


def _oligos(sources: list[Source], notes: list[str]) -> Iterator[Reads]:
    """The pool's sequences, without their qualities."""
    bases = unknown = 0
    for source in sources:
        for batch in source.batches(notes):
            bases, unknown = bases + len(batch.codes), unknown + int((batch.codes < 4).sum())
            yield Reads(batch.codes | np.uint8(NO_QUALITY << 2), batch.offsets)
    if not bases:
        names = ", ".join(source.name for source in sources) or "the input"
        raise InputError(f"There are no oligos in {names}. Name the pool that 'dnaarchive archive' wrote.")
    if unknown:
        notes.append(f"{unknown:,} bases of the pool are N or have quality 0. Each N was made as an A.")
