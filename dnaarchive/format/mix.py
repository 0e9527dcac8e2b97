"""An invertible mix of a strand's bits, keyed by the archive's id and the strand's seed.

Each seed gives another oligo for screening to try. The mix also spreads any error over all the outer
code's lanes, and keeps padding from making oligos so alike that clustering would merge them.
"""

import numpy as np

from dnaarchive.kernels import helper, kernel, scramble
from dnaarchive.sequences import Array, Bits


def mix(bits: Bits, archive_id: int, seeds: Array, undo: bool = False) -> Bits:
    """[n, width] to the same, with one seed for each row."""
    width = bits.shape[1]
    octets = np.zeros((len(bits), -(-width // 32) * 4), np.uint8)
    octets[:, : -(-width // 8)] = np.packbits(bits, axis=1)
    limbs = octets.view(">u4").astype(np.uint32)
    keys = (archive_id << 16 | seeds).astype(np.uint64)
    _mix_limbs(limbs, keys, np.uint32(0xFFFFFFFF << -width % 32 & 0xFFFFFFFF), undo)
    return np.unpackbits(limbs.astype(">u4").view(np.uint8), axis=1, count=width)


@kernel
def _mix_limbs(limbs: Array, keys: Array, last_mask: np.uint32, undo: bool) -> None:
    """Three Feistel rounds between the first 32 bits and the rest."""
    for row in range(len(limbs)):
        key, mine = scramble(keys[row]), limbs[row]
        mine[0] ^= _digest(mine, key, 3 if undo else 1)
        for at in range(1, len(mine)):
            mine[at] ^= _draw(key, 2, at, mine[0])
        mine[-1] &= last_mask
        mine[0] ^= _digest(mine, key, 1 if undo else 3)


@helper
def _draw(key: np.uint64, round_number: int, place: int, limb: np.uint32) -> np.uint32:
    return np.uint32(scramble(key ^ np.uint64(round_number << 48 | place << 32 | limb)))


@helper
def _digest(limbs: Array, key: np.uint64, round_number: int) -> np.uint32:
    digest = _draw(key, round_number, 0, np.uint32(0))
    for at in range(1, len(limbs)):
        digest ^= _draw(key, round_number, at, limbs[at])
    return np.uint32(digest)
