import random
from itertools import combinations, product

import pytest

from dnaarchive_builtin.outer.power_sums import members_with, odd_power_sums
from dnaarchive_builtin.outer.wide_field import wide_field

WIDTHS = [2, 3, 8, 41, 60, 61, 63, 64, 65, 125, 128, 200, 257]


def plain_product(a, b, modulus):
    total = 0
    for bit in f"{b:b}":
        total = min(total << 1, total << 1 ^ modulus) ^ a * int(bit)
    return total


@pytest.mark.parametrize(
    ("width", "tail"), [(2, 3), (8, 0x1B), (64, 0x1B), (128, 0x87), (163, 0xC9), (256, 0x425)]
)
def test_the_moduli_are_the_well_known_ones(width, tail):
    assert wide_field(width).modulus == 2**width + tail


@pytest.mark.parametrize("width", WIDTHS)
def test_products_and_inverses_match_the_plain_version(width):
    gf, chance = wide_field(width), random.Random(width)
    left, right = ([2**width - 1, *(chance.randrange(1, 2**width) for _ in range(20))] for _ in range(2))
    products = gf.times(gf.elements(left), gf.elements(right))
    assert [*map(gf.number, products)] == [plain_product(a, b, gf.modulus) for a, b in zip(left, right)]
    for a, element in zip(left, gf.elements(left)):
        assert plain_product(a, gf.number(gf.inverse(element)), gf.modulus) == 1


def test_every_syndrome_of_a_small_field_gives_its_set_or_none():
    gf, delta = wide_field(4), 3
    sets = (set(members) for size in range(delta + 1) for members in combinations(range(1, 16), size))
    owners = {tuple(map(gf.number, odd_power_sums(gf, members, delta))): members for members in sets}
    assert len(owners) == 1 + 15 + 105 + 455
    for sums in product(range(16), repeat=delta):
        assert members_with(gf, gf.elements(sums)) == owners.get(sums)


@pytest.mark.parametrize("width", WIDTHS[2:])
def test_random_and_nearly_equal_members_are_found(width):
    gf, chance = wide_field(width), random.Random(width)
    spread = {chance.randrange(1, 2**width) for _ in range(9)}
    for members in (spread, set(range(1, 10)), {2 ** (width - 1) + low for low in range(5)}):
        assert members_with(gf, odd_power_sums(gf, members, 9)) == members
