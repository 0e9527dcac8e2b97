"""A droplet's check bytes: Reed-Solomon over GF(256), as the `reedsolo` package has it by default."""

import numpy as np

from dnaarchive.stages import Array


def _tables() -> tuple[Array, Array]:
    """The products of all pairs, and the powers of 2, modulo x^8 + x^4 + x^3 + x^2 + 1."""
    powers = [1]
    while len(powers) < 255:
        powers.append(powers[-1] << 1 ^ (0x11D if powers[-1] & 0x80 else 0))
    exponents = np.arange(255)
    products = np.zeros((256, 256), np.uint8)
    products[np.ix_(powers, powers)] = np.take(powers, exponents[:, None] + exponents, mode="wrap")
    return products, np.array(powers, np.uint8)


_TIMES, _POWERS = _tables()


def with_checks(messages: Array, count: int) -> Array:
    """Append `count` check bytes to each row."""
    generator = np.ones(1, np.uint8)
    for root in _POWERS[:count]:
        generator = np.pad(generator, (0, 1)) ^ np.pad(_TIMES[root, generator], (1, 0))
    words = np.pad(messages, ((0, 0), (0, count)))
    size = messages.shape[1]
    for at in range(size):
        words[:, at : at + count + 1] ^= _TIMES[words[:, at, None], generator]
    words[:, :size] = messages
    return words


def check(words: Array, count: int) -> tuple[Array, Array, Array]:
    """Return the rows with one wrong byte mended, which were intact, and which were mended.

    Mending takes two check bytes. It mends no more than one byte, since a lost base shifts all that
    follow, and the checks left over are better spent on telling such words from good ones.
    """
    syndromes = np.zeros((len(words), count), np.uint8)
    for column in words.T:
        syndromes = _TIMES[syndromes, _POWERS[:count]] ^ column[:, None]
    intact = np.asarray(~syndromes.any(axis=1))
    words, mended = words.copy(), np.zeros(len(words), np.bool_)
    for place, locator in enumerate(_POWERS[: words.shape[1] if count > 1 else 0]):
        here = ~intact & (_TIMES[syndromes[:, :-1], locator] == syndromes[:, 1:]).all(axis=1)
        words[here, -1 - place] ^= syndromes[here, 0]
        mended |= here
    return words, intact, mended
