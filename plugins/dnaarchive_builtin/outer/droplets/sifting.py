"""Tells right droplets from wrong ones, by the checks that the spare droplets make.

A check is a set of droplets whose chunks cancel, so their payloads must too. Each payload is many bits
wide and errors differ, so a check that holds has no wrong droplet in it (Metzner and Kapturowski).
This finds nearly as many wrong droplets as a payload has bits, and each costs no more than a lost one.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import comb
from typing import NamedTuple

from dnaarchive_builtin.outer.droplets.elimination import Droplet, Elimination, combine, eliminate

_MAX_TWINS = 8
_MAX_RISK = 1e-5


class Confirmed(NamedTuple):
    """Droplets that all agree, each in a check of the others. They fix `rank` of the chunks."""

    droplets: list[Droplet]
    rank: int
    values: list[int]


def sift(droplets: Sequence[Droplet], chunks: int, lanes: int) -> Confirmed:
    """The most that these distinct droplets, the likeliest first, can confirm."""
    # Variants of one droplet tend to have like errors, so they wait until the best of their seed has failed.
    firsts: dict[int, Droplet] = {}
    for droplet in droplets:
        firsts.setdefault(droplet.seed, droplet)
    best = _longest_agreement(list(firsts.values()), chunks, lanes)
    settled = {droplet.seed for droplet in best.droplets}
    doubtful = [droplet for droplet in droplets if droplet.seed not in settled]
    if best.rank == chunks or len(doubtful) + len(settled) == len(firsts):
        return best
    return max(
        best, _longest_agreement(best.droplets + doubtful, chunks, lanes), key=lambda found: found.rank
    )


def _longest_agreement(droplets: list[Droplet], chunks: int, lanes: int) -> Confirmed:
    """Too few droplets confirm too little, and too many wrong ones cancel each other. Search between."""
    best = Confirmed([], 0, [])
    low, high = 0, min(len(droplets), 3 * chunks + 2 * lanes)
    count = high
    while low < high and best.rank < chunks:
        found = _agreement(droplets[:count], chunks, lanes)
        if found is None:
            high = count - 1
        else:
            best, low = found, count
        count = max((low + high + 1) // 2, min(chunks, high))
    return best


def _agreement(droplets: list[Droplet], chunks: int, lanes: int) -> Confirmed | None:
    """The droplets in the checks that hold, or None if those contradict each other."""
    offered = droplets
    for _ in range(_MAX_TWINS):
        result = eliminate(droplets, chunks, lanes)
        holding = result.holding
        confirmed = [droplet for droplet, column in zip(droplets, result.columns) if column & holding]
        if len(confirmed) < len(droplets):
            result = eliminate(confirmed, chunks, lanes)
        if not any(result.syndromes):
            if result.rank == chunks and _risk(result, offered, lanes) > _MAX_RISK:
                return Confirmed(confirmed, chunks - 1, [])
            return Confirmed(confirmed, result.rank, result.values)
        twins = _twins(result, lanes)
        if not twins:
            break
        droplets = [droplet for row, droplet in enumerate(confirmed) if row not in twins]
    return None


def _risk(result: Elimination, offered: list[Droplet], lanes: int) -> float:
    """Roughly the chance that two droplets which are in just the same checks have just the same error.

    No check would see that. The errors of the droplets that were caught show how common small ones are.
    """
    bases, low_bits = lanes // 2, (4 ** (lanes // 2) - 1) // 3
    errors = (combine(result.values, droplet.chunks) ^ droplet.payload for droplet in offered)
    sizes = Counter(((error | error >> 1) & low_bits).bit_count() for error in errors)
    alike = sum((sizes[size] / len(offered)) ** 2 / comb(bases, size) for size in (1, 2, 3))
    return alike * sum(comb(count, 2) for count in Counter(result.columns).values())


def _twins(result: Elimination, lanes: int) -> set[int]:
    """Pairs of droplets that are wrong in the same bit, where only one pair fits and not by chance."""
    if len(result.syndromes) < 2 * len(result.columns).bit_length() + 10:
        return set()
    rows_with = defaultdict(list)
    for row, column in enumerate(result.columns):
        rows_with[column].append(row)
    failing = [(check, syndrome) for check, syndrome in enumerate(result.syndromes) if syndrome]
    patterns = {sum((syndrome >> lane & 1) << check for check, syndrome in failing) for lane in range(lanes)}
    twins = set()
    for pattern in sorted(patterns - {0})[: 2 * _MAX_TWINS]:
        fitting = [row for column, rows in rows_with.items() if column ^ pattern in rows_with for row in rows]
        if len(fitting) == 2:
            twins.update(fitting)
    return twins
