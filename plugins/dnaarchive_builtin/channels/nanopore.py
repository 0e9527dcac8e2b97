"""Nanopore reads, as the basecaller writes them: either strand, with adapters, and some clipped or joined."""

import numpy as np
from pydantic import Field

from dnaarchive.stages import Array, Reads, Sequencer
from dnaarchive_builtin.channels.calling import called, spliced
from dnaarchive_builtin.channels.errors import DELETE, Edits, Errors, Rate, Run, Share

_LEADER, _TRAILER = "AATGTACTTCGTTCAGTTACGTATTGCT", "AGCAATACGTAACTGAACGAAGT"
_MEAN_CLIP = 10
_QUALITIES = tuple(range(3, 31))


class Nanopore(Sequencer):
    """Nanopore reads: frequent errors, most in homopolymers, with adapters, clipped ends and chimeras."""

    substitutions: Rate = Field(0.016, description="Per base.")
    insertions: Rate = Field(0.018, description="Per base.")
    deletions: Rate = Field(0.019, description="The share of bases that are missing, whatever their context.")
    deletion_run: Run = Field(1.2, description="The mean length of such a deletion.")
    homopolymers: Rate = Field(
        0.03, description="Further deletions, per base that repeats the two before it."
    )
    spread: float = Field(0.4, ge=0, le=2, description="Sigma of the lognormal error rate among reads.")
    clipped: Share = Field(0.1, description="The share of reads that stop short, by 10 bases on average.")
    chimeras: Share = Field(0.01, description="The share of reads that run on into another molecule.")

    def read(self, templates: Reads, rng: np.random.Generator) -> tuple[Reads, ...]:
        strands = self._strands(templates, rng)
        errors = Errors(
            self.substitutions, self.insertions, self.deletions, self.deletion_run, transitions=0.6
        )
        luck = rng.lognormal(-(self.spread**2) / 2, self.spread, len(strands))
        edits = errors.draw(strands, rng.poisson(luck * errors.expected(strands.lengths)), rng)
        rate = self.substitutions + self.insertions + self.deletions / self.deletion_run
        return (called(strands, self._with_slips(edits, strands, rng), rate, _QUALITIES, rng),)

    def _strands(self, templates: Reads, rng: np.random.Generator) -> Reads:
        """What passes the pore: a molecule, perhaps a second, and some adapter on both sides."""
        count = len(templates)
        clips = (rng.random(count) < self.clipped) * rng.geometric(1 / _MEAN_CLIP, count)
        lengths = (templates.lengths - clips).clip(0)
        flipped = np.zeros((count, 4), np.bool_)
        flipped[:, 1:3] = rng.random((count, 2)) < 0.5
        starts = templates.offsets[:-1] + flipped[:, 1] * (templates.lengths - lengths)
        joined = rng.random(count) < self.chimeras
        partners = templates.take(rng.integers(0, count, joined.sum()))
        partner_starts, partner_lengths = np.zeros((2, count), np.int64)
        partner_starts[joined], partner_lengths[joined] = partners.offsets[:-1], partners.lengths
        missed = rng.integers(0, 10, count)
        trailing = (clips == 0) * rng.integers(0, len(_TRAILER), count)
        pieces = [
            (Reads.from_text([_LEADER]), missed, len(_LEADER) - missed),
            (templates, starts, lengths),
            (partners, partner_starts, partner_lengths),
            (Reads.from_text([_TRAILER]), 0 * trailing, trailing),
        ]
        return spliced(pieces, flipped)

    def _with_slips(self, edits: Edits, strands: Reads, rng: np.random.Generator) -> Edits:
        """Add single deletions in homopolymers, whose length the pore can only guess from time."""
        codes = strands.codes
        tries: Array = np.sort(rng.integers(2, len(codes), rng.poisson(self.homopolymers * len(codes))))
        slips = tries[((codes[tries] ^ codes[tries - 1]) | (codes[tries] ^ codes[tries - 2])) & 3 == 0]
        where = np.searchsorted(edits.places, slips)
        return Edits(*(np.insert(old, where, new) for old, new in zip(edits, (slips, DELETE, 1, 0))))
