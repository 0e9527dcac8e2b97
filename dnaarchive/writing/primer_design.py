"""Primer pairs for random access by PCR: each amplifies its own archive and no other in the tube.

Candidates come from a hash of the seed, and each is kept if it suits all those kept before it. So
asking for more pairs gives the same first ones.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import count, islice
from statistics import median

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.format.fragments import tag
from dnaarchive.primers import NAMED_PRIMERS, Primers
from dnaarchive.sequences import reverse_complement, to_text
from dnaarchive.writing.screen import folds_onto

GC_PERCENT = (45, 55)
LONGEST_RUN = 3
LONGEST_SELF_COMPLEMENT = 4
LONGEST_SHARED = 10
TM_TOLERANCE = 1.0
# A search ends once it has tried this many candidates, and so many more for each primer that it found.
_PATIENCE, _PATIENCE_PER_PRIMER = 30_000, 500
_BASE_OF_BYTE = b"ACGT" * 64
_LONG_RUN = re.compile(rf"(.)\1{{{LONGEST_RUN}}}")


def melting_temperature(primer: str) -> float:
    """In °C, by nearest neighbours, for 250 nM of primer in 50 mM Na+, 1.5 mM Mg2+ and 0.8 mM dNTPs."""
    from Bio.SeqUtils.MeltingTemp import Tm_NN

    return float(Tm_NN(primer, check=False, dnac1=250, dnac2=0, Na=50, Mg=1.5, dNTPs=0.8, saltcorr=7))


def gc_count(bases: str) -> int:
    return bases.count("G") + bases.count("C")


def design_primers(
    pairs: int,
    *,
    length: int = 20,
    distance: int = 6,
    tm: float | None = None,
    avoid: Iterable[str] = (),
    seed: int = 0,
) -> list[Primers]:
    """New pairs that keep their distance from each other, from `avoid` and from the sequencing primers."""
    if distance > length:
        raise InputError(f"Primers of {length} bases cannot differ in {distance}. Lower --distance.")
    typical = round(median(map(melting_temperature, islice(filter(_is_sound, _candidates(length, 0)), 200))))
    tm = typical if tm is None else tm
    sequencing = [primer for pair in NAMED_PRIMERS.values() for primer in (pair.forward, pair.reverse)]
    taken = [*sequencing, *avoid]
    tube = _Tube(length, len(taken) + 2 * pairs)
    for primer in taken:
        tube.add(primer)
    found: list[str] = []
    rejected: Counter[str] = Counter()
    for tried, candidate in enumerate(_candidates(length, seed)):
        if len(found) == 2 * pairs or tried > _PATIENCE + _PATIENCE_PER_PRIMER * len(found):
            break
        if not _is_sound(candidate):
            continue
        if not abs(melting_temperature(candidate) - tm) <= TM_TOLERANCE:
            rejected["tm"] += 1
        elif not tube.admits(candidate, distance):
            rejected["distance"] += 1
        else:
            tube.add(candidate)
            found.append(candidate)
    if len(found) < 2 * pairs:
        advice = (
            "Lower --distance, or raise --length."
            if rejected["distance"] > len(found)
            else f"Primers of {length} bases melt near {typical} °C: move --tm there, or change --length."
        )
        raise InputError(f"Found {len(found) // 2} of the {pairs} primer pairs asked for. {advice}")
    return [Primers(forward, reverse) for forward, reverse in zip(found[::2], found[1::2])]


def _candidates(length: int, seed: int) -> Iterator[str]:
    for number in count():
        yield hashlib.shake_128(f"{seed} {number}".encode()).digest(length).translate(_BASE_OF_BYTE).decode()


def _stretches(bases: str, size: int) -> set[str]:
    return {bases[at : at + size] for at in range(len(bases) - size + 1)}


@cache
def _descriptor_tag() -> str:
    """Every pool has payloads that begin with it, and no seed can change that."""
    return to_text(tag())


def _is_sound(primer: str) -> bool:
    """Whether a primer works on its own. Its 3' end must grip, but not so hard that it grips anywhere."""
    stem = LONGEST_SELF_COMPLEMENT + 1
    return (
        GC_PERCENT[0] * len(primer) <= 100 * gc_count(primer) <= GC_PERCENT[1] * len(primer)
        and primer[-1] in "GC"
        and gc_count(primer[-5:]) <= 3
        and not _LONG_RUN.search(primer)
        and _stretches(primer, stem).isdisjoint(_stretches(reverse_complement(primer), stem))
        and not folds_onto(primer, _descriptor_tag())
    )


class _Tube:
    """The primers so far, on both strands, since a pool holds every primer's site and its complement."""

    def __init__(self, length: int, capacity: int) -> None:
        self._stretches: set[str] = set()
        self._sites = np.zeros((length, 2 * capacity), np.uint8)  # One per column, aligned at the 3' end.
        self._count = 0

    def add(self, primer: str) -> None:
        for strand in (primer, reverse_complement(primer)):
            self._stretches |= _stretches(strand, LONGEST_SHARED + 1)
            site = strand[-len(self._sites) :].encode()
            self._sites[-len(site) :, self._count] = list(site)
            self._count += 1

    def admits(self, primer: str, distance: int) -> bool:
        letters = np.frombuffer(primer.encode(), np.uint8)[:, None]
        mismatches = (self._sites[:, : self._count] != letters).sum(axis=0, dtype=np.uint8)
        shared = self._stretches & _stretches(primer, LONGEST_SHARED + 1)
        return bool(mismatches.min() >= distance) and not shared
