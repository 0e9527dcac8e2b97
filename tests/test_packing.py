import random
from itertools import combinations
from math import comb, log2

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnaarchive_builtin.outer.packing import Packing, largest_size, to_numbers, to_rows


@pytest.mark.parametrize(("universe", "size"), [(1, 1), (9, 1), (9, 4), (12, 11), (20, 18)])
def test_small_subsets_come_in_colexicographic_order(universe, size):
    packing = Packing(universe, size)
    subsets = sorted(combinations(range(universe), size), key=lambda subset: subset[::-1])
    assert packing.bits == int(log2(len(subsets)))
    for rank, subset in enumerate(subsets):
        assert packing.unpack(subset) == (rank if rank < 2**packing.bits else None)
        assert rank >= 2**packing.bits or tuple(packing.pack(rank)) == subset


@given(st.integers(10, 700), st.integers(0, 400), st.integers(1, 200), st.randoms(use_true_random=True))
def test_extreme_and_random_numbers_come_back(width, odd, size, chance):
    universe = 2**width - odd
    packing = Packing(universe, min(size, largest_size(universe)))
    for number in (0, 2**packing.bits - 1, random.Random(size).getrandbits(packing.bits)):
        members = packing.pack(number)
        assert len(set(members)) == packing.size and min(members) >= 0 and max(members) < universe
        chance.shuffle(members)
        assert packing.unpack(members) == number


@pytest.mark.parametrize("universe", [600, 1000, 4096])
def test_the_densest_streams_come_back_and_each_word_adds_room(universe):
    packings = [Packing(universe, size) for size in range(1, largest_size(universe) + 1)]
    for packing in packings:
        assert packing.unpack(packing.pack(2**packing.bits - 1)) == 2**packing.bits - 1
    assert all(np.diff([packing.bits for packing in packings]) > 0)


@pytest.mark.parametrize(("width", "size"), [(40, 17), (40, 4096), (200, 1024), (701, 300)])
def test_a_stream_wastes_under_three_bits(width, size):
    assert 0 < log2(comb(2**width, size)) - Packing(2**width, size).bits < 3


def test_sets_that_are_never_written_are_refused():
    packing, chance = Packing(2**40, 50), random.Random(1)
    members = packing.pack(12345)
    assert packing.unpack(members[1:]) is None
    assert packing.unpack([*members[1:], 2**40 - 1]) is None
    assert packing.unpack([*members[:-1], 2**40]) is None
    for _ in range(200):
        members = chance.sample(range(2**40), 50)
        number = packing.unpack(members)
        assert number is None or packing.pack(number) == sorted(members)


@pytest.mark.parametrize("width", [1, 8, 13, 301])
def test_rows_and_numbers_convert(width):
    numbers = [0, 1, 2**width - 1]
    assert ["".join(map(str, row)) for row in to_rows(numbers, width)] == [f"{n:0{width}b}" for n in numbers]
    assert to_numbers(to_rows(numbers, width)) == numbers
    assert to_numbers(to_rows([], width)) == []
