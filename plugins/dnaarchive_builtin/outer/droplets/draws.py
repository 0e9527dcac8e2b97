"""Which chunks a droplet's seed picks.

The format is defined by what Python 3's `random.Random(seed)` draws. That is spelled out here, Mersenne
Twister and all, because Python does not promise to keep `sample` as it is.
"""

import math

import numpy as np

from dnaarchive.stages import Array, helper, kernel

_WORDS, _SHIFT, _MASK = 624, 397, 0xFFFFFFFF


def robust_soliton(chunks: int, c: float, delta: float) -> Array:
    """The cumulative share of each degree from 1 to `chunks`."""
    spread = c * math.log(chunks / delta) * math.sqrt(chunks)
    spike = math.floor(chunks / spread)
    degrees = np.arange(1, chunks + 1)
    weights = np.concatenate([[1 / chunks], 1 / (degrees[1:] * degrees[:-1])])
    weights += np.where(degrees < spike, spread / (chunks * degrees), 0)
    if 1 <= spike <= chunks:
        weights[spike - 1] += max(spread * math.log(spread / delta) / chunks, 0)
    return np.asarray(np.cumsum(weights) / weights.sum())


def draw_chunks(seeds: Array, shares: Array) -> tuple[Array, Array]:
    """Seed i picks the chunks `picks[bounds[i]:bounds[i + 1]]`. Returns `picks` and `bounds`."""
    seeds = np.array(seeds, np.int64)
    bounds = np.zeros(len(seeds) + 1, np.int64)
    picks = np.empty(20 * len(seeds) + len(shares), np.int64)
    state, marks = np.empty(_WORDS + 1, np.int64), np.full(len(shares), -1, np.int64)
    done = 0
    while (done := _draw(seeds, done, shares, state, marks, np.empty_like(marks), picks, bounds)) < len(
        seeds
    ):
        picks = np.concatenate([picks, picks])
    return picks[: bounds[-1]], bounds


@helper
def _start(state: Array, seed: int) -> None:
    """MT19937's `init_by_array`, for a key of one word. `state[-1]` is the place of the next word."""
    state[0] = 19650218
    for at in range(1, _WORDS):
        state[at] = (1812433253 * (state[at - 1] ^ state[at - 1] >> 30) + at) & _MASK
    at = 1
    for step in range(2 * _WORDS - 1):
        factor, added = (1664525, seed) if step < _WORDS else (1566083941, -at)
        state[at] = ((state[at] ^ (state[at - 1] ^ state[at - 1] >> 30) * factor) + added) & _MASK
        at += 1
        if at == _WORDS:
            state[0], at = state[_WORDS - 1], 1
    state[0], state[_WORDS] = 0x80000000, 0


@kernel
def _next_word(state: Array) -> int:
    at = state[_WORDS]
    state[_WORDS] = after = (at + 1) % _WORDS
    joined = state[at] & 0x80000000 | state[after] & 0x7FFFFFFF
    state[at] = word = state[(at + _SHIFT) % _WORDS] ^ joined >> 1 ^ 0x9908B0DF * (joined & 1)
    word ^= word >> 11
    word ^= word << 7 & 0x9D2C5680
    word ^= word << 15 & 0xEFC60000
    return int(word ^ word >> 18)


@kernel
def _below(state: Array, limit: int) -> int:
    """As many high bits of a word as `limit` has, drawn again until they are below it."""
    shift = 32
    while limit >> (32 - shift):
        shift -= 1
    value = limit
    while value >= limit:
        value = _next_word(state) >> shift
    return value


@kernel
def _draw(
    seeds: Array,
    first: int,
    shares: Array,
    state: Array,
    marks: Array,
    pool: Array,
    picks: Array,
    bounds: Array,
) -> int:
    """Draw for the seeds from `first` on, and return the one at which `picks` ran out of room."""
    chunks = len(shares)
    for row in range(first, len(seeds)):
        _start(state, seeds[row])
        uniform = ((_next_word(state) >> 5) * 2**26 + (_next_word(state) >> 6)) / 2**53
        degree = 1
        while degree < chunks and shares[degree - 1] <= uniform:
            degree += 1
        start = bounds[row]
        if start + degree > len(picks):
            return row
        bounds[row + 1] = start + degree
        # `sample` shuffles a list where that is smaller than a set of the picks, and else rejects repeats.
        set_size = 1
        while set_size < 3 * degree:
            set_size *= 4
        if chunks <= 21 + (set_size if degree > 5 else 0):
            for chunk in range(chunks):
                pool[chunk] = chunk
            for taken in range(degree):
                place = _below(state, chunks - taken)
                picks[start + taken], pool[place] = pool[place], pool[chunks - taken - 1]
        else:
            for taken in range(degree):
                chunk = _below(state, chunks)
                while marks[chunk] == row:
                    chunk = _below(state, chunks)
                picks[start + taken], marks[chunk] = chunk, row
    return len(seeds)
