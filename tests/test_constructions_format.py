"""Plain readers written from docs/format-constructions.md, against what the plugins write."""

import hashlib
import random
from itertools import count
from math import comb, gcd, log, pi

import pytest
from test_power_sums import plain_product

from dnaarchive import set_code

GF_2_7 = 0x83  # The primitive polynomial of the Reed-Solomon code for seven bits.


def unpack(N, members):
    """The number behind a packing, as a string of bits."""
    m, n, (x, *T) = len(members), len(members) - 1, sorted(members)
    if m <= 16 or N <= 512:
        return f"{sum(map(comb, [x, *T], count(1))):0{comb(N, m).bit_length() - 1}b}"
    R = max(N // m, 4 * m)
    F = n * log(n) - n + log(2 * pi * n) / 2 + 1 / (12 * n)
    k = int((n * log(N - R - m) - F + log(R - 2 * m)) / log(2) - 0.01)
    B, left, r = 2 ** (k % 8), k // 8, []
    for i in range(n):
        r.append(min(left, max(0, (N.bit_length() + 64 - B.bit_length()) // 8)))
        left -= r[i]
        B = -(-B * 256 ** r[i] // (N - R - i)) * (i + 1)
    x, piece = divmod(x, 256**left)
    pieces = piece.to_bytes(left)
    for i in reversed(range(n)):
        x, rank = divmod(x, i + 1)
        x, piece = divmod(x * (N - R - i) + T.pop(rank) - R - rank, 256 ** r[i])
        pieces = piece.to_bytes(r[i]) + pieces
    return f"{int.from_bytes(bytes([x]) + pieces):0{k}b}"


def syndrome(numbers, modulus):
    """For delta = 2."""
    first = third = 0
    for x in numbers:
        first, third = first ^ x, third ^ plain_product(x, plain_product(x, x, modulus), modulus)
    return first << modulus.bit_length() - 1 | third


def written(name, M, L, q=2, **options):
    code = set_code(name, M, L, q, **options)
    message = random.Random(M).getrandbits(code.message_bits)
    return f"{message:0{code.message_bits}b}", sorted(code.encode(message))


def as_bits(symbols):
    return "".join(f"{int(symbol):02b}" for symbol in symbols)


def free_bits(word):
    """For q = 4, and L from 17 to 64."""
    y = [(int(a) - int(b)) % 4 for a, b in zip(word, word[1:] + "0")]
    return as_bits(y[i - 1] for i in range(1, len(word)) if i not in (1, 4, 16))


@pytest.mark.parametrize("group", [4, 32])
def test_c3(group):
    message, words = written("c3", 8 * group, 50, delta=2, group=group)
    groups = [[int(word[3:], 2) for word in words if int(word[:3], 2) == index] for index in range(6)]
    assert "".join(unpack(2**47, members) for members in groups) == message


def test_c2_coset_layout():
    message, words = written("c2", 40, 64, delta=2)
    header, *rest = numbers = [int(word, 2) for word in words]
    assert syndrome(numbers, 2**64 + 0x1B) == 0
    spare, sketch, salt = words[0][16:-36], int(words[0][-36:-16], 2), header % 2**16
    wanted = sketch ^ syndrome([word % 2**10 for word in rest], 0x409)
    [checks] = [
        (a, b) for a in rest for b in rest if a < b and syndrome([a % 1024, b % 1024], 0x409) == wanted
    ]
    D, U = 2**48, 2**64 - 2**48
    start = int.from_bytes(hashlib.shake_128(bytes([salt // 256])).digest(128)) % U
    undo = pow(next(key for key in count(start) if gcd(key, U) == 1), -1, U)
    assert unpack(U, [(word - D) * undo % U for word in rest if word not in checks]) + spare == message


def test_c2_stored_syndrome_layout():
    message, words = written("c2", 40, 28, delta=2)
    D, data = 6 * 2**14, [int(word, 2) for word in words[6:]]
    assert unpack(2**28 - D, [word - D for word in data]) == message
    assert int("".join(word[14:] for word in words[:4]), 2) == syndrome(data, 2**28 + 3)


def test_c4():
    message, words = written("c4", 32, 50, 4)
    tag = 0
    for word in words:
        tag ^= int(free_bits(word)[5:10], 2)
    [seal] = [word for word in words if int(free_bits(word)[:5], 2) == tag]
    assert unpack(4**50, [int(word, 4) for word in words if word != seal]) + free_bits(seal)[10:] == message


def test_c5():
    message, words = written("c5", 300, 50, 4)
    assert unpack(4**46, [int(free_bits(word), 2) for word in words]) == message


def test_c6():
    message, words = written("c6", 20, 100, 4, epsilon=2)
    assert unpack(4**86, [int(word[:86], 4) for word in words]) == message
    for plane in (as_bits(word)[start::2] for word in words for start in (0, 1)):
        for zero in (2, 8):
            value = 0
            for bit in plane:
                value = plain_product(value, zero, GF_2_7) ^ int(bit)
            assert value == 0
