"""Gaussian elimination over GF(2) for sparse equations. Vectors are Python's whole numbers.

Peeling solves most chunks in terms of a few that are set aside as unknowns, so only a small system is
dense. The answer is that of a full elimination, in time nearly linear in the number of droplets.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor
from typing import NamedTuple


class Droplet(NamedTuple):
    """The equation: the XOR of these chunks is `payload`."""

    seed: int
    chunks: list[int]
    payload: int


@dataclass(frozen=True)
class Elimination:
    """What a set of droplets says. A check is a subset in which every chunk cancels out."""

    rank: int
    values: list[int]
    """The chunks, if the rank is full and every check holds."""
    syndromes: list[int]
    """For each check of a basis, the XOR of its payloads: 0 if it holds."""
    columns: list[int]
    """For each droplet, the checks that it is in, as bits. The checks that hold span all that do."""

    @property
    def holding(self) -> int:
        """The checks that hold, as bits."""
        return sum(1 << check for check, syndrome in enumerate(self.syndromes) if not syndrome)


def combine(values: Sequence[int], chunks: Iterable[int]) -> int:
    return reduce(xor, map(values.__getitem__, chunks), 0)


def eliminate(droplets: Sequence[Droplet], chunks: int, lanes: int) -> Elimination:
    """Solve for `chunks` values of `lanes` bits each."""
    peeled, unknowns = _peel(droplets, chunks)
    # A term holds a constant in its low `lanes` bits, and above them the unknowns that it adds.
    terms = _substitute(
        droplets, peeled, {chunk: 1 << lanes + at for at, chunk in enumerate(unknowns)}, chunks
    )
    pivots: dict[int, tuple[int, int]] = {}
    checks: list[tuple[int, int]] = []
    rest = sorted(set(range(len(droplets))) - {row for row, _ in peeled})
    for at, row in enumerate(rest):
        term, members = combine(terms, droplets[row].chunks) ^ droplets[row].payload, 1 << at
        while pivot := pivots.get(term.bit_length()):
            term, members = term ^ pivot[0], members ^ pivot[1]
        if term:
            pivots[term.bit_length()] = term, members
        if not term >> lanes:
            checks.append((term, members))
    solved = 0  # The unknowns' values, by back-substitution.
    known = dict.fromkeys(unknowns, 0)
    for top in sorted(top for top in pivots if top > lanes):
        term = pivots[top][0]
        others = (unknowns[at] for at in _ones(term >> lanes & solved))
        known[unknowns[top - lanes - 1]] = reduce(
            xor, map(known.__getitem__, others), term & (1 << lanes) - 1
        )
        solved |= 1 << top - lanes - 1
    return Elimination(
        len(peeled) + solved.bit_count(),
        _substitute(droplets, peeled, known, chunks),
        [syndrome for syndrome, _ in checks],
        _columns(droplets, peeled, rest, [members for _, members in checks], chunks),
    )


def _ones(bits: int) -> Iterable[int]:
    while bits:
        yield (top := bits.bit_length() - 1)
        bits ^= 1 << top


def _peel(droplets: Sequence[Droplet], chunks: int) -> tuple[list[tuple[int, int]], list[int]]:
    """Pairs of a droplet and the one chunk that it adds to those before, and the chunks set aside."""
    holders: list[list[int]] = [[] for _ in range(chunks)]
    for row, droplet in enumerate(droplets):
        for chunk in droplet.chunks:
            holders[chunk].append(row)
    open_count = [len(droplet.chunks) for droplet in droplets]
    nearly_done = {count: [row for row, left in enumerate(open_count) if left == count] for count in (1, 2)}
    closed = [False] * chunks
    busiest = iter(sorted(range(chunks), key=lambda chunk: -len(holders[chunk])))
    peeled, unknowns = [], []
    for _ in range(chunks):
        for count, rows in nearly_done.items():
            while rows and open_count[rows[-1]] != count:
                rows.pop()
        ready, pairs = nearly_done[1], nearly_done[2]
        choices = droplets[(ready or pairs)[-1]].chunks if ready or pairs else busiest
        chunk = next(chunk for chunk in choices if not closed[chunk])
        if ready:
            peeled.append((ready[-1], chunk))
        else:
            unknowns.append(chunk)
        closed[chunk] = True
        for row in holders[chunk]:
            open_count[row] -= 1
            if open_count[row] in nearly_done:
                nearly_done[open_count[row]].append(row)
    return peeled, unknowns


def _substitute(
    droplets: Sequence[Droplet], peeled: list[tuple[int, int]], given: dict[int, int], chunks: int
) -> list[int]:
    values = [given.get(chunk, 0) for chunk in range(chunks)]
    for row, chunk in peeled:
        values[chunk] = combine(values, droplets[row].chunks) ^ droplets[row].payload
    return values


def _columns(
    droplets: Sequence[Droplet],
    peeled: list[tuple[int, int]],
    rest: list[int],
    checks: list[int],
    chunks: int,
) -> list[int]:
    """Undo the peeling: a peeled droplet joins every check in which its chunk has not yet cancelled."""
    columns, uncancelled = [0] * len(droplets), [0] * chunks
    for check, members in enumerate(checks):
        for at in _ones(members):
            columns[rest[at]] |= 1 << check
    for row, own in [*((row, None) for row in rest), *reversed(peeled)]:
        if own is not None:
            columns[row] = uncancelled[own]
        for chunk in droplets[row].chunks:
            uncancelled[chunk] ^= columns[row]
    return columns
