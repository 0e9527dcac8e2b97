"""The test that a payload must pass before it is ordered.

Every constraint but the GC share becomes patterns: so many of these bases, starting between these
two places. One kernel then looks for all patterns, in many oligos side by side.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnaarchive.kernels import helper, kernel
from dnaarchive.primers import Primers
from dnaarchive.sequences import Array, Symbols, reverse_complement, to_bases
from dnaarchive.writing.constraints import IUPAC, LONGEST_MOTIF, Constraints, recognition_sites

__all__ = ["Constraints", "Screen"]

BINDING_BASES = 20  # Of a primer's 3' end, which decides where it primes.
FOLDING_BASES = 6  # Of a primer's 5' end, whose complement is the 3' end of the other strand.
FOLD_REACH = {4: 6, 5: 12, 6: 24}  # {bases that pair: how far into the payload so short a stem counts}
_LANES = 128  # Oligos side by side: enough to fill vector registers, few enough to stay in the cache.
_STRIDE = 4  # Letters compared in one pass. Patterns and oligos are padded with letters that match nothing.
_GC = "gc_min"
_REMEDIES = {  # A fault is a byte with one bit for each of these, in this order.
    _GC: "lower screen.gc_min or raise screen.gc_max",
    "homopolymer": "raise screen.homopolymer",
    "motifs": "name fewer or longer motifs",
    "sites": "name fewer enzymes, or ones with longer sites",
    "primer_distance": "lower screen.primer_distance",
    "tube": "lower screen.primer_distance, or list fewer primers",
    "self_priming": "pass --set screen.self_priming=false",
}


class _Pattern(NamedTuple):
    option: str
    letters: str
    matches: int
    """How many of the letters must match for the oligo to fail."""
    start: int
    stop: int
    """The stretch to search, counted from the payload's first base. It may reach into the primers."""


class Screen:
    """The constraints, made ready for payloads of one length between one pair of primers."""

    def __init__(self, constraints: Constraints, primers: Primers | None, payload_length: int) -> None:
        self.constraints, self.primers, self.payload_length = constraints, primers, payload_length
        head, tail = (primers.head, primers.tail) if primers else ("", "")
        self._flanks = np.uint8(1) << to_bases(head + "A" * payload_length + tail)
        self._payload_at = len(head)
        # Rounding keeps 0.4 * 150 from counting as just over 60.
        self._fewest_gc = math.ceil(round(constraints.gc_min * payload_length, 6))
        self._most_gc = math.floor(round(constraints.gc_max * payload_length, 6))
        patterns = list(dict.fromkeys(self._patterns()))
        self._letters = np.zeros((len(patterns), LONGEST_MOTIF + _STRIDE), np.uint8)
        self._rules = np.zeros((len(patterns), 5), np.int64)
        for row, (option, letters, matches, start, stop) in enumerate(patterns):
            first = max(len(head) + start, 0)
            places = min(len(head) + stop, len(self._flanks)) - first - len(letters) + 1
            self._letters[row, : len(letters)] = [IUPAC[letter] for letter in letters]
            self._rules[row] = len(letters), matches, first, max(places, 0), _fault_bit(option)

    def passes(self, payloads: Symbols) -> Array:
        """For [n, payload_length] bases, whether each payload meets every constraint."""
        return np.equal(self._faults(payloads), 0)

    def describe(self) -> str:
        """The constraints in force, as a phrase."""
        wanted, parts = self.constraints, []
        if wanted.homopolymer:
            parts.append(f"no base over {wanted.homopolymer} times in a row")
        if (wanted.gc_min, wanted.gc_max) != (0, 1):
            parts.append(f"GC {100 * wanted.gc_min:g}% to {100 * wanted.gc_max:g}%")
        for names, kind in ((wanted.motifs, "motif"), (wanted.sites, "site")):
            if len(names) > 4:
                parts.append(f"none of {len(names)} {kind}s")
            elif names:
                parts.append(f"no {' or '.join(names)} {kind}")
        if wanted.primer_distance and (count := len({*self._own_primers(), *wanted.tube})):
            parts.append(f"no look-alike of {count} primers" if wanted.tube else "no primer look-alike")
        if wanted.self_priming and self.primers:
            parts.append("no self-priming end")
        return ", ".join(parts) or "no constraints to meet"

    def hardest(self, payloads: Symbols) -> str:
        """A sentence on the option that rejects most of these payloads, and how to relax it."""
        faults = self._faults(payloads)
        rejected = {option: np.count_nonzero(faults & _fault_bit(option)) for option in _REMEDIES}
        option = max(rejected, key=rejected.__getitem__)
        name = "The GC range" if option == _GC else f"screen.{option}"
        share = rejected[option] / max(len(faults), 1)
        return f"{name} rejects {share:.0%} of all candidates, the most of any option: {_REMEDIES[option]}."

    def _faults(self, payloads: Symbols) -> Array:
        if payloads.ndim != 2 or payloads.shape[1] != self.payload_length:
            raise ValueError(f"expected payloads of {self.payload_length} bases, not {payloads.shape}")
        faults = np.zeros(len(payloads), np.uint8)
        tile = np.repeat(np.pad(self._flanks, (0, _STRIDE)), _LANES)
        _find_faults(
            np.require(payloads, np.uint8, ["C", "W"]),
            (self._payload_at, self._fewest_gc, self._most_gc),
            self._letters,
            self._rules,
            tile,
            np.empty_like(tile),
            faults,
        )
        return faults

    def _own_primers(self) -> list[str]:
        return [self.primers.forward, self.primers.reverse] if self.primers else []

    def _patterns(self) -> Iterator[_Pattern]:
        wanted, length = self.constraints, self.payload_length
        exact = {
            "homopolymer": [base * (wanted.homopolymer + 1) for base in "AC" if wanted.homopolymer],
            "motifs": list(wanted.motifs),
            "sites": [site for enzyme in wanted.sites for site in recognition_sites(enzyme)],
        }
        for option, motifs in exact.items():
            for motif in _both_strands(motifs):
                # It counts wherever it holds at least one base of the payload.
                yield _Pattern(option, motif, len(motif), 1 - len(motif), length + len(motif) - 1)
        own = self._own_primers()
        others = [primer for primer in wanted.tube if primer not in own]
        for option, primers in (("primer_distance", own), ("tube", others)) if wanted.primer_distance else ():
            for site in _both_strands([primer[-BINDING_BASES:] for primer in primers]):
                # Chance brings a short primer nearer: allow one mismatch less for every two bases less.
                mismatches = max(wanted.primer_distance - 1 - (BINDING_BASES - len(site) + 1) // 2, 0)
                yield _Pattern(option, site, len(site) - mismatches, 0, length)
        if wanted.self_priming and self.primers:
            yield from _folds(self.primers, length)


def _both_strands(motifs: list[str]) -> list[str]:
    return motifs + [reverse_complement(motif) for motif in motifs]


def _folds(primers: Primers, length: int) -> Iterator[_Pattern]:
    """Bases beside a primer that pair with that primer's outer end. The hairpin then primes itself in PCR."""
    for stem, reach in FOLD_REACH.items():
        for at in range(FOLDING_BASES - stem + 1):
            forward, reverse = primers.forward[at : at + stem], primers.reverse[at : at + stem]
            yield _Pattern("self_priming", reverse_complement(forward), stem, 0, min(reach, length))
            yield _Pattern("self_priming", reverse, stem, max(length - reach, 0), length)


def folds_onto(forward: str, start: str) -> bool:
    """Whether every payload that begins with `start` would make this forward primer fold."""
    folds = _folds(Primers(forward, ""), len(start))
    return any(fold.letters and fold.letters in start[fold.start : fold.stop] for fold in folds)


def _fault_bit(option: str) -> int:
    return 1 << list(_REMEDIES).index(option)


@helper
def _among(base: np.uint8, allowed: np.uint8) -> np.uint8:
    return np.uint8(np.uint8(base & allowed) != 0)


@kernel
def _find_faults(
    payloads: Array,
    shape: tuple[int, int, int],
    letters: Array,
    rules: Array,
    tile: Array,
    counts: Array,
    faults: Array,
) -> None:
    """Set each payload's fault bits.

    `tile` is [oligo length, lanes], flat, with one bit per base and the primers already in place.
    `letters` is [patterns, longest] sets of bases, and `rules` is [patterns, 5], as unpacked below.
    """
    payload_at, fewest_gc, most_gc = shape
    for begin in range(0, len(payloads), _LANES):
        found = faults[begin : begin + _LANES]
        for lane in range(len(found)):
            payload, column, gc = payloads[begin + lane], tile[payload_at * _LANES + lane :], 0
            for at in range(len(payload)):
                base = payload[at]
                column[at * _LANES] = 1 << base
                gc += (base + 1) >> 1 & 1
            found[lane] = gc < fewest_gc or gc > most_gc
        for pattern in range(len(rules)):
            size, matches, first, places, bit = rules[pattern]
            for cell in range(places * _LANES):
                counts[cell] = 0
            for at in range(0, size, _STRIDE):
                bases, allowed = tile[(first + at) * _LANES :], letters[pattern, at:]
                a, b, c, d = allowed[0], allowed[1], allowed[2], allowed[3]
                for cell in range(places * _LANES):
                    counts[cell] += (
                        _among(bases[cell], a)
                        + _among(bases[cell + _LANES], b)
                        + _among(bases[cell + 2 * _LANES], c)
                        + _among(bases[cell + 3 * _LANES], d)
                    )
            while places > 1:  # Fold the rows in half until the first holds each lane's best count.
                half = places // 2
                places -= half
                upper = counts[places * _LANES :]
                for cell in range(half * _LANES):
                    counts[cell] = max(counts[cell], upper[cell])
            for lane in range(len(found) if places else 0):
                found[lane] |= bit if counts[lane] >= matches else 0
