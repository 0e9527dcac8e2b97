"""A channel model: in stored DNA, cytosine slowly turns into uracil, which is read as T."""

import numpy as np
from pydantic import Field

from dnaarchive.stages import Channel, Molecules, Reads, Register, hookimpl

C, T = 1, 3


class Deamination(Channel):
    """Turns C into T, in each molecule on its own."""

    rate: float = Field(0.01, ge=0, le=1, description="The share of C that has turned.")

    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        singles = molecules.singles()
        codes = singles.sequences.codes.copy()
        codes[(codes & 3 == C) & (rng.random(len(codes)) < self.rate)] ^= C ^ T
        return singles.with_sequences(Reads(codes, singles.sequences.offsets))


@hookimpl
def register_channels(register: Register) -> None:
    register("deamination", Deamination)
