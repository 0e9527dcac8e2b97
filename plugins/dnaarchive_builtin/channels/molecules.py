"""The steps before the sequencer: synthesis, PCR, ageing and dilution.

A real tube holds far more molecules than can be followed, so synthesis and PCR hand on a sample of
`copies` molecules per oligo. That is exact for a dilution that follows, and close for a sequencer
as long as the depth is well below it.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from dnaarchive import InputError
from dnaarchive.stages import Array, Channel, Molecules
from dnaarchive_builtin.channels.errors import Errors, Rate, Run, Share

Copies = Annotated[float, Field(gt=0, le=100_000)]
_POOR_EFFICIENCY = 0.8


def _sample(molecules: Molecules, weights: Array, copies: float, rng: np.random.Generator) -> Molecules:
    """Draw `copies` molecules per oligo, in proportion to the weights."""
    if not weights.any():
        return molecules
    count = int(copies * molecules.oligos + rng.random())
    return molecules.with_copies(rng.multinomial(count, weights / weights.sum()))


class Synthesis(Channel):
    """Array synthesis: uneven copy numbers, and errors in each molecule, with deletions in runs.

    The defaults are those of a Twist pool.
    """

    copies: Copies = Field(100, description="Molecules per oligo that are handed on.")
    spread: float = Field(0.4, ge=0, le=4, description="Sigma of the lognormal copy numbers.")
    substitutions: Rate = Field(0.0002, description="Per base.")
    insertions: Rate = Field(0.0001, description="Per base.")
    deletions: Rate = Field(0.00057, description="The share of bases that are missing.")
    deletion_run: Run = Field(3.0, description="The mean length of a deletion.")

    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        yields = rng.lognormal(0, self.spread, molecules.oligos)[molecules.origins]
        made = _sample(molecules, molecules.copies * yields, self.copies, rng)
        return Errors(self.substitutions, self.insertions, self.deletions, self.deletion_run).strike(
            made, rng
        )


class Pcr(Channel):
    """PCR: some oligos amplify better than others, and an early error passes to many copies."""

    cycles: int = Field(25, ge=0, le=100, description="Rounds of copying.")
    efficiency: Share = Field(0.95, description="The chance that a molecule is copied in a cycle.")
    spread: Share = Field(0.005, description="The standard deviation of the efficiency among oligos.")
    poor: Share = Field(0.02, description="The share of oligos that amplify at 80% of the efficiency.")
    substitutions: float = Field(1e-5, ge=0, le=0.01, description="Per base and copying.")
    copies: Copies = Field(100, description="Molecules per oligo that are handed on, at most.")

    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        efficiency = rng.normal(self.efficiency, self.spread, molecules.oligos).clip(0, 1)
        efficiency[rng.random(molecules.oligos) < self.poor] *= _POOR_EFFICIENCY
        left = self.cycles
        while molecules.copies.sum() < self.copies * molecules.oligos:
            if not left:
                return molecules
            copied = rng.binomial(molecules.copies, efficiency[molecules.origins])
            molecules = self._errors(1).strike(
                replace(molecules, copies=molecules.copies + copied), rng, copied
            )
            left -= 1
        # From here on chance evens out, and two sampled molecules seldom share a new error.
        growth = (1 + efficiency[molecules.origins]) ** left
        sampled = _sample(molecules, molecules.copies * growth, self.copies, rng)
        return self._errors(left * self.efficiency / (1 + self.efficiency)).strike(sampled, rng)

    def _errors(self, copyings: float) -> Errors:
        return Errors(self.substitutions * copyings, transitions=0.8)


class Ageing(Channel):
    """Storage: molecules break, and are then lost, and bases deaminate."""

    half_lives: float = Field(1.0, ge=0, le=100, description="The time stored, in half-lives of a molecule.")
    substitutions: float = Field(0.0002, ge=0, le=0.01, description="Transitions per base and half-life.")

    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        whole = molecules.with_copies(rng.binomial(molecules.copies, 0.5**self.half_lives))
        return Errors(self.substitutions * self.half_lives, transitions=1).strike(whole, rng)


class Dilution(Channel):
    """Keeps only a few molecules per oligo, so that some oligos are lost by chance."""

    copies: Copies = Field(10, description="Molecules per oligo that are kept, on average.")

    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        present = molecules.copies.sum() / molecules.oligos
        if present < 0.8 * self.copies:  # A little short may be this batch's bad luck.
            raise InputError(
                f"cannot keep {self.copies:g} molecules per oligo, as only about {present:.2g} arrive. "
                "Lower its 'copies', or put a synthesis or PCR stage with more 'copies' before it."
            )
        return molecules.with_copies(rng.binomial(molecules.copies, min(self.copies / present, 1)))
