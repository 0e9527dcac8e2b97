"""The channel of most coding papers."""

import math

import numpy as np
from pydantic import Field, NonNegativeFloat, field_validator

from dnaarchive.stages import Molecules, Reads, Sequencer
from dnaarchive_builtin.channels.calling import called
from dnaarchive_builtin.channels.errors import Errors, Share

_Split = tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]


class Independent(Sequencer):
    """Whole, forward reads with independent errors at every base; a share of the oligos is never read."""

    errors: float = Field(0.01, ge=0, le=0.9, description="The chance of an error at each base.")
    split: _Split = Field((53, 2, 45), description="Substitutions to insertions to deletions.")
    loss: Share = Field(0.0, description="The share of oligos that are lost.")
    sampled: bool = Field(
        False, description="Draw the reads at random, instead of `depth` for each oligo that is not lost."
    )

    @field_validator("split")
    @classmethod
    def _some_kind(cls, split: _Split) -> _Split:
        if not 0 < sum(split) < math.inf:
            raise ValueError("give three parts that are not all zero, as in [1, 1, 1]")
        return split

    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        kept = rng.permutation(molecules.oligos) >= int(self.loss * molecules.oligos + rng.random())
        left = molecules.with_copies(molecules.copies * kept[molecules.origins])
        if self.sampled:
            return super().apply(left, rng)
        # Line the molecules up by oligo, and draw each oligo's reads from its own stretch of the line.
        order = np.argsort(left.origins, kind="stable")
        totals = np.bincount(left.origins, left.copies, left.oligos).astype(np.int64)
        depths = (self.depth + rng.random(left.oligos)).astype(np.int64) * (totals > 0)
        ends = np.repeat(np.cumsum(totals), depths)
        draws = ends - 1 - rng.integers(0, np.repeat(totals, depths))
        rows = order[np.searchsorted(np.cumsum(left.copies[order]), draws, "right")]
        return left.with_copies(np.bincount(rows, minlength=len(order)))

    def read(self, templates: Reads, rng: np.random.Generator) -> tuple[Reads, ...]:
        errors = Errors(*(self.errors * part / sum(self.split) for part in self.split))
        edits = errors.draw(templates, rng.poisson(errors.expected(templates.lengths)), rng)
        quality = max(round(-10 * math.log10(max(self.errors, 1e-4))), 1)
        return (called(templates, edits, self.errors, (quality,), rng),)
