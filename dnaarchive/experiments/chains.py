"""A channel file as a chain of steps, and batches of oligos passing through it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain

import numpy as np

from dnaarchive.config import CHANNELS, Document, Settings, load_document
from dnaarchive.errors import DnaArchiveError, InputError, printable, suggest
from dnaarchive.files import PathLike
from dnaarchive.sequences import Reads
from dnaarchive.stages.channel import Channel, Molecules, Sequencer
from dnaarchive.threads import parallel_map

BATCH_BASES = 16_000_000
"""About how many bases the molecules, or the reads, of one batch may take."""
MAX_STAGES = 64
_FEWEST_OLIGOS = 32  # In a batch, since amounts per oligo are shared out within it.

Mates = tuple[Reads, ...]
"""Reads, or first and second reads in the same order."""


@dataclass(frozen=True)
class Step:
    label: str
    """Where the stage was written and what it is called, to begin an error message."""
    model: Channel

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from error
        except (DnaArchiveError, MemoryError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(
                f"{self.label}: its plugin failed ({cause}). Tell the plugin's author."
            ) from error


@dataclass(frozen=True)
class Chain:
    steps: tuple[Step, ...]

    @property
    def sequencer(self) -> Sequencer | None:
        last = self.steps[-1].model
        return last if isinstance(last, Sequencer) else None

    @property
    def mates(self) -> int:
        return self.sequencer.mates if self.sequencer else 1

    def run(self, pool: Iterable[Reads], seed: int) -> Iterator[tuple[int, Mates]]:
        """For batch after batch of the pool, how many oligos it held, and their reads, still in order."""

        def work(numbered: tuple[int, Reads]) -> tuple[int, Mates]:
            rng = np.random.default_rng([seed, numbered[0]])
            *_, molecules = self._tubes(numbered[1], rng)
            return len(numbered[1]), self._read(molecules, rng)

        return parallel_map(work, enumerate(self._batches(iter(pool))))

    def _batches(self, pool: Iterator[Reads]) -> Iterator[Reads]:
        """The pool in batches that fit in memory, whatever the depth and the numbers of copies."""
        if any(step.model.whole_pool for step in self.steps):
            yield Reads.join(pool)
            return
        held, size = Reads.join([]), 0
        for more in chain(pool, [None]):
            held = held if more is None else Reads.join([held, more])
            if not size and len(held) >= _FEWEST_OLIGOS:
                size = self._batch_size(held.span(0, _FEWEST_OLIGOS))
            while size and len(held) >= size * 1.5:  # Never leave a small last batch.
                yield held.span(0, size)
                held = held.span(size, len(held))
        if len(held):
            yield held

    def _batch_size(self, sample: Reads) -> int:
        tubes = list(self._tubes(sample, np.random.default_rng(0)))
        read_bases = int(tubes[-1].copies @ tubes[-1].sequences.lengths)
        peak = max(read_bases, *(len(tube.sequences.codes) for tube in tubes), 1)
        return max(BATCH_BASES * len(sample) // peak, _FEWEST_OLIGOS)

    def _tubes(self, oligos: Reads, rng: np.random.Generator) -> Iterator[Molecules]:
        """The molecules as ordered, and after each step."""
        molecules = Molecules.of(oligos)
        yield molecules
        for step in self.steps:
            if not molecules.copies.any():
                return
            with step.explaining():
                molecules = step.model.apply(molecules, rng)
                if not isinstance(molecules, Molecules) or len(molecules.copies) != len(molecules.sequences):
                    raise TypeError("apply must return Molecules, with one number of copies per sequence")
            yield molecules

    def _read(self, molecules: Molecules, rng: np.random.Generator) -> Mates:
        templates = molecules.singles().sequences
        if not self.sequencer or not len(templates):
            return (templates,) * self.mates
        with self.steps[-1].explaining():
            reads = self.sequencer.read(templates, rng)
            if [len(mate) for mate in reads] != [len(templates)] * self.mates:
                raise TypeError("read must return, for each mate, one read per template")
        return reads


def load_chain(channel: PathLike, settings: Settings = (), depth: float | None = None) -> Chain:
    """Read and check a preset or a channel file. `depth` overrides that of its sequencer."""
    document = load_document(channel, CHANNELS, settings)
    names = list(document.stages)
    if not 0 < len(names) <= MAX_STAGES:
        raise InputError(
            f"{document.name} has {len(names)} stages. A channel needs 1 to {MAX_STAGES}, such as "
            "'sequencing: {plugin: illumina}'."
        )
    steps = [_step(document, name) for name in names]
    for step, following in zip(steps, names[1:]):
        if isinstance(step.model, Sequencer):
            raise InputError(
                f"{step.label}: a sequencer must be the last stage, but '{printable(following)}' follows it. "
                "'extends' and --set add new stages at the end, so write out the whole chain in its order."
            )
    if depth is not None:
        if not isinstance(steps[-1].model, Sequencer):
            raise InputError(
                f"{document.name} does not end in a sequencer, so it has no depth to set. Add a last stage "
                "such as 'sequencing: {plugin: independent, errors: 0}'."
            )
        document.update(names[-1], {"depth": depth})
        document.places[f"{names[-1]}.depth"] = "--depth"
        steps[-1] = _step(document, names[-1])
    return Chain(tuple(steps))


def _step(document: Document, name: str) -> Step:
    label = f"{document.place(name)}: stage '{printable(name)}'"
    if "plugin" not in document.stages[name]:
        others = [other for other, options in document.stages.items() if "plugin" in options]
        hint = f" Or did you mean another stage? {suggest(name, others)}" if others else ""
        raise InputError(f"{label} is new to the channel, so it needs 'plugin: NAME'.{hint}")
    model = document.plugin(name, "channel")[1]
    assert isinstance(model, Channel)
    return Step(label, model)
