"""Illumina reads.

Where the oligos' primers are the sequencing primer sites, a read starts at the payload. Any other
oligo is taken to have had adapters ligated, so it is read from either end, primers and all. A read
that reaches the far end runs on into the adapter, and then into the Gs that mean "no signal".
"""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from dnaarchive.stages import Array, Reads, Sequencer, kernel
from dnaarchive_builtin.channels.calling import called, spliced
from dnaarchive_builtin.channels.errors import Errors, Rate


class _Kit(NamedTuple):
    sites: tuple[str, str]
    """The last 20 bases of each mate's sequencing primer."""
    read_through: tuple[str, str]
    """What each mate reads after the insert, up to the end of the strand, with a sample index."""


_P7, _P5 = "ATCTCGTATGCCGTCTTCTGCTTGAAAAAAAA", "GTGTAGATCTCGGTGGTCGCCGTATCATTAAAAAAAA"
_TRUSEQ = _Kit(
    ("ACACGACGCTCTTCCGATCT", "GACGTGTGCTCTTCCGATCT"),
    (f"AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACG{_P7}", f"AGATCGGAAGAGCGTCGTGTAGGGAAAGA{_P5}"),
)
_NEXTERA = _Kit(
    ("CAGATGTGTATAAGAGACAG", "GAGATGTGTATAAGAGACAG"),
    (f"CTGTCTCTTATACACATCTCCGAGCCCACGAGACTAAGGCGA{_P7}", f"CTGTCTCTTATACACATCTGACGCTGCCGACGAGCGATCTA{_P5}"),
)
_SITE_LENGTH = 20
_SITE_WITHIN = 80  # Bases from the end of the oligo.
_SITE_ERRORS = 5  # With more, the sequencing primer does not bind.
_KIT_CYCLES = (150, 250, 300)
_MATE_OVERLAP = 20
_QUALITIES = (11, 25, 37)


class Illumina(Sequencer):
    """Illumina reads, single or paired, with qualities and read-through into the adapter."""

    paired: bool = Field(False, description="Read each molecule from both ends, into two files.")
    cycles: int | None = Field(
        None, ge=1, le=2000, description="The read length. By default, the shortest usual one that suffices."
    )
    substitutions: Rate = Field(0.0011, description="Per base of the first read.")
    mate_substitutions: Rate = Field(0.0025, description="Per base of the second read.")
    rise: float = Field(3.0, ge=1, le=100, description="The error rate of the last cycle over the first's.")

    @property
    def mates(self) -> int:
        return 2 if self.paired else 1

    def read(self, templates: Reads, rng: np.random.Generator) -> tuple[Reads, ...]:
        kit, heads, tails, primed = _find_inserts(templates)
        starts, lengths = templates.offsets[:-1] + heads, templates.lengths - heads - tails
        backward = ~primed & (rng.random(len(templates)) < 0.5)
        cycles = self.cycles or self._enough_cycles(int(np.quantile(lengths, 0.75)))
        inside = np.minimum(lengths, cycles)
        mates = []
        for mate, rate in enumerate((self.substitutions, self.mate_substitutions)[: self.mates]):
            flipped = backward ^ bool(mate)
            insert = (templates, starts + flipped * (lengths - inside), inside)
            beyond = (Reads.from_text([kit.read_through[mate] + "G" * cycles]), 0 * starts, cycles - inside)
            strands = spliced([insert, beyond], np.stack([flipped, np.zeros_like(flipped)], axis=1))
            errors = Errors(rate, rise=self.rise)
            edits = errors.draw(strands, rng.poisson(errors.expected(strands.lengths)), rng)
            mates.append(called(strands, edits, rate, _QUALITIES, rng))
        return tuple(mates)

    def _enough_cycles(self, insert: int) -> int:
        needed = (insert + _MATE_OVERLAP) / 2 if self.paired else insert
        return next((cycles for cycles in _KIT_CYCLES if cycles >= needed), 50 * math.ceil(needed / 50))


def _find_inserts(templates: Reads) -> tuple[_Kit, Array, Array, Array]:
    """The kit, how many bases lie before and after each insert, and which templates have both sites."""
    sample = templates.take(np.linspace(0, len(templates) - 1, 256).astype(np.int64))
    for kit in (_TRUSEQ, _NEXTERA):
        if (_find_sites(sample, kit)[1].max(axis=0) == 0).any():
            ends, errors = _find_sites(templates, kit)
            primed = (errors.max(axis=0) <= _SITE_ERRORS) & (ends.sum(axis=0) <= templates.lengths)
            return kit, ends[0] * primed, ends[1] * primed, primed
    none = np.zeros(len(templates), np.int64)
    return _TRUSEQ, none, none, none > 0


def _find_sites(templates: Reads, kit: _Kit) -> tuple[Array, Array]:
    """[2, n]: how far from each end of each template the site ends, and with how many errors."""
    ends, errors = np.empty((2, 2, len(templates)), np.int64)
    for mate, site in enumerate(kit.sites):
        masks = np.array([sum(1 << at for at, own in enumerate(site) if own == base) for base in "ACGT"])
        _align_site(templates.codes, templates.offsets, masks, bool(mate), ends[mate], errors[mate])
    return ends, errors


@kernel
def _align_site(
    codes: Array, offsets: Array, masks: Array, backward: bool, ends: Array, errors: Array
) -> None:
    """Myers's bit-parallel search. Bit i of `masks[base]` says that the site has that base at i."""
    last = _SITE_LENGTH - 1
    for row in range(len(ends)):
        template = codes[offsets[row] : offsets[row + 1]]
        up, down, distance = -1, 0, _SITE_LENGTH
        best, end = distance, 0
        for at in range(min(len(template), _SITE_WITHIN)):
            equal = masks[(template[len(template) - 1 - at] ^ 3 if backward else template[at]) & 3]
            diagonal = (((equal & up) + up) ^ up) | equal | down
            more, fewer = down | ~(diagonal | up), up & diagonal
            distance += (more >> last & 1) - (fewer >> last & 1)
            up, down = fewer << 1 | ~(diagonal | more << 1), more << 1 & diagonal
            up &= (2 << last) - 1
            if distance < best:
                best, end = distance, at + 1
                if not best:
                    break
        ends[row], errors[row] = end, best
