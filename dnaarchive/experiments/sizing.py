"""How many oligos a size of data needs, once it is known how often a strand is lost."""

from __future__ import annotations

import bisect
from dataclasses import replace

from dnaarchive.errors import InputError
from dnaarchive.experiments.binomial import more_than
from dnaarchive.format.blocks import MAX_RECORD_BYTES
from dnaarchive.format.fragments import frame_for
from dnaarchive.pipeline import Pipeline
from dnaarchive.writing.chunking import RECORD_OVERHEAD
from dnaarchive.writing.layout import Layout, Planner, seed_bits_for

NAME_BYTES = 256  # Room for the name and the header of a file.
MOST_GROWTH = 8  # Times the oligos that the bare data takes.


class Sizer:
    """Lays out pools for `size` bytes that do not compress, as `archive --oligos` would."""

    def __init__(self, pipeline: Pipeline, size: int, payload_length: int, pass_rate: float) -> None:
        self.pipeline, self.payload_length, self._pass_rate = pipeline, payload_length, pass_rate
        self._records = size + NAME_BYTES + RECORD_OVERHEAD * (size // MAX_RECORD_BYTES + 1)
        unprotected = replace(pipeline, chunk=pipeline.chunk.model_copy(update={"loss": 0}))
        self.bare = self._planner(unprotected, 5 * size // payload_length).plan().oligos
        """The oligos that the data takes with no parity."""

    def oligos(self, damage: float, risk: float) -> int | None:
        """The smallest `--oligos` that fails with probability `risk` at most; None if there is none.

        `damage` is the chance that a strand uses up one of its block's checks.
        """

        def suffices(oligos: int) -> bool:
            try:
                return self._risk(self._planner(self.pipeline, oligos).plan(oligos), damage) <= risk
            except InputError:  # Too few for the data.
                return False

        step = 10 ** max(len(str(self.bare)) - 4, 0)
        choices = range(self.bare // step * step, MOST_GROWTH * self.bare + 200, step)
        first = bisect.bisect_left(choices, True, key=suffices)
        return choices[first] if first < len(choices) else None

    def _planner(self, pipeline: Pipeline, oligos: int) -> Planner:
        # One seed bit more than usual, which `archive` adds for the odd pool.
        return Planner(
            pipeline, self._records, self.payload_length, seed_bits_for(self._pass_rate, oligos) + 1
        )

    def _risk(self, layout: Layout, damage: float) -> float:
        """That a block, or the descriptor, loses more than it can."""
        descriptor = layout.descriptor
        spare = layout.descriptor_oligos - frame_for(self.payload_length).needed(descriptor.to_bytes())
        of_blocks = descriptor.blocks * more_than(layout.delta, descriptor.strands, damage)
        return of_blocks + more_than(spare, layout.descriptor_oligos, damage)
