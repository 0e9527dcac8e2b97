import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnaarchive.sequences import bits_to_numbers
from dnaarchive.stages import SetShape
from dnaarchive_builtin.outer.additive_fft import MAX_WIDTH, PRIMITIVE_POLYNOMIALS, field
from dnaarchive_builtin.outer.c1 import IndexedMds
from dnaarchive_builtin.outer.reed_solomon import ReedSolomon


def random_bits(rng, *shape):
    return rng.integers(0, 2, shape, np.uint8)


@pytest.mark.parametrize("width", range(1, MAX_WIDTH + 1))
def test_polynomials_are_primitive(width):
    gf = field(width)
    assert np.array_equal(np.sort(gf.exp[: gf.order]), np.arange(1, gf.order + 1))


def test_a_lane_is_the_interpolating_polynomial(rng):
    import galois

    gf = galois.GF(2**9, irreducible_poly=PRIMITIVE_POLYNOMIALS[9], compile="python-calculate")
    values = bits_to_numbers(ReedSolomon(21, 6, 9).encode(random_bits(rng, 6, 9)))
    powers = gf(np.arange(21))[:, None] ** np.arange(6)
    assert np.array_equal(powers @ np.linalg.solve(powers[:6], gf(values[:6])), values)


@given(st.integers(1, 300), st.integers(9, 90), st.booleans(), st.integers(0, 2**32))
def test_worst_case_losses_and_errors(n, bits, single_bit, seed):
    rng = np.random.default_rng(seed)
    k = int(rng.integers(1, n + 1))
    code, data = ReedSolomon(n, k, bits), random_bits(rng, k, bits)
    symbols, order = code.encode(data), rng.permutation(n)
    wrong = int(rng.integers(0, (n - k) // 2 + 1))
    for row in order[:wrong]:
        symbols[row] ^= (
            np.eye(bits, dtype=np.uint8)[rng.integers(bits)] if single_bit else random_bits(rng, bits)
        )
    present = ~np.isin(np.arange(n), order[wrong : n - k - wrong])
    symbols[~present] = 1
    assert np.array_equal(code.decode(symbols, present), data)


def test_spread_errors_cost_little_more_than_losses(rng):
    code, data = ReedSolomon(1000, 700, 265), random_bits(rng, 700, 265)
    symbols, rows = code.encode(data), rng.permutation(1000)
    symbols[rows[:280]] = random_bits(rng, 280, 265)
    assert np.array_equal(code.decode(symbols, np.ones(1000, bool)), data)
    symbols[rows[:295]] = random_bits(rng, 295, 265)
    assert code.decode(symbols, np.ones(1000, bool)) is None


def test_c1_keeps_its_promise_when_an_impostor_is_the_more_confident(rng):
    code, shape = IndexedMds(delta=8), SetShape(40, 14)
    message = random_bits(rng, code.message_bits(shape))
    words = code.encode(message, shape)
    words[:4] = words[10:14]
    words[:4, -1] ^= 1
    confidence = np.where(np.arange(40) < 4, 20.0, 5.0)
    assert any(np.array_equal(found, message) for found in code.decode(words, confidence, shape))


def test_c1_drops_doubtful_words_that_it_could_not_correct(rng):
    code, shape = IndexedMds(delta=20), SetShape(64, 30)
    message = random_bits(rng, code.message_bits(shape))
    words = code.encode(message, shape)
    words[:20, 6:] = random_bits(rng, 20, 24)
    confidence = np.where(np.arange(64) < 20, -1.0, 5.0)
    assert any(np.array_equal(found, message) for found in code.decode(words, confidence, shape))
    assert not any(np.array_equal(found, message) for found in code.decode(words, np.zeros(64), shape))
