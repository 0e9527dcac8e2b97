"""What is to be ordered: the file, the primers and the constraints that every oligo must meet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from dnaarchive.errors import DnaArchiveError
from dnaarchive.files import replacing
from dnaarchive.format.fragments import TAG_LENGTH, tag
from dnaarchive.primers import Primers
from dnaarchive.reading.sources import find_sources
from dnaarchive.sequences import Reads, Symbols, to_bases, to_text
from dnaarchive.writing.pool_files import PoolFormat
from dnaarchive.writing.screen import Screen, folds_onto


class FaultyPool(DnaArchiveError):
    def __init__(self, fault: str) -> None:
        super().__init__(
            f"The pool was not written, because {fault}. This is a fault in a plugin or in dnaarchive. "
            "Try another pipeline, and report it."
        )


@dataclass(frozen=True)
class Order:
    target: Path
    pool_format: PoolFormat
    primers: Primers | None
    screen: Screen
    payload_length: int
    notes: list[str]

    @property
    def length(self) -> int:
        return self.payload_length + sum(map(len, self._flanks))

    @cached_property
    def descriptor_screen(self) -> Screen:
        """No seed can change the descriptors' tag, so a primer that folds onto it gets only a warning."""
        constraints = self.screen.constraints
        if not (
            constraints.self_priming and self.primers and folds_onto(self.primers.forward, to_text(tag()))
        ):
            return self.screen
        self.notes.append(
            "Warning: the descriptor oligos are an exception. Their fixed start can pair with the forward "
            "primer, so they may amplify less well. Pairs from 'dnaarchive primers' avoid that."
        )
        return Screen(
            constraints.model_copy(update={"self_priming": False}), self.primers, self.payload_length
        )

    @property
    def _flanks(self) -> tuple[Symbols, Symbols]:
        head, tail = (self.primers.head, self.primers.tail) if self.primers else ("", "")
        return to_bases(head), to_bases(tail)

    @contextmanager
    def writing(self, batches: Iterable[Symbols], archive_id: str) -> Iterator[Path]:
        """Write the payloads between their primers. The draft is put in place if the block succeeds."""
        with replacing(self.target) as draft:
            with self.pool_format.open(draft, archive_id) as write:
                for payloads in batches:
                    head, tail = (
                        np.broadcast_to(flank, (len(payloads), len(flank))) for flank in self._flanks
                    )
                    write(np.hstack([head, payloads, tail]) if self.primers else payloads)
            yield draft
        self.notes.insert(0, f"Verified: the pool decodes, and every oligo has {self.screen.describe()}.")

    def read_back(self, draft: Path) -> Iterator[Reads]:
        """The oligos in the file, in order."""
        return (batch for source in find_sources([draft], []) for batch in source.batches([]))

    def checked_payloads(self, batch: Reads) -> Reads:
        """The payloads of oligos that were read back, once they are seen to meet the constraints."""
        head, tail = self._flanks
        _, oligos = batch.of_length(self.length)
        stop = self.length - len(tail)
        payloads = np.ascontiguousarray(oligos[:, len(head) : stop])
        primed = (oligos[:, : len(head)] == head).all() and (oligos[:, stop:] == tail).all()
        others = payloads[~self.screen.passes(payloads)]
        tagged = (others[:, :TAG_LENGTH] == tag()).all()
        screened = not len(others) or (tagged and self.descriptor_screen.passes(others).all())
        if len(oligos) < len(batch) or not primed or not screened:
            raise FaultyPool("an oligo has the wrong length, lacks a primer or breaks the constraints")
        return Reads.from_symbols(payloads)
