"""The six constructions through `set_code`: exhaustively at small sizes, and by sample at real ones."""

import random
from math import comb, log2

import numpy as np
import pytest

from dnaarchive import InputError, Unrecoverable, is_correcting, set_code
from dnaarchive.stages import Reads, SetShape, StrandShape
from dnaarchive.theory.checker import error_ball, word_ball
from dnaarchive_builtin.inner.c5 import VarshamovTenengolts
from dnaarchive_builtin.inner.c6 import Bch
from dnaarchive_builtin.inner.checksums import Checksums
from dnaarchive_builtin.outer.c2 import ConstantWeight
from dnaarchive_builtin.outer.c3 import ShortIndices
from dnaarchive_builtin.outer.power_sums import odd_power_sums
from dnaarchive_builtin.outer.subset import Subset
from dnaarchive_builtin.outer.wide_field import wide_field

H, LEV = "hamming", "levenshtein"
# Name, M, L, q, options, the channels (s, t, epsilon, metric) that it corrects, and one that it does not,
# which shows that the check can fail.
SMALL = [
    ("c1", 4, 4, 2, {"delta": 2}, [(2, 0, 4, H), (0, 1, 4, H), (0, 1, 2, LEV)], (1, 1, 4, H)),
    ("c1", 4, 2, 4, {"delta": 3}, [(1, 1, 2, H), (3, 0, 2, H)], (0, 2, 2, H)),
    ("c2", 5, 6, 2, {"delta": 1}, [(1, 0, 6, H)], (3, 1, 6, H)),
    ("c2", 8, 6, 2, {"delta": 2}, [(2, 0, 6, H), (0, 1, 6, H), (0, 1, 2, LEV)], (7, 0, 6, H)),
    ("c2", 8, 3, 4, {"delta": 2}, [(0, 1, 3, H)], (7, 0, 3, H)),
    ("c3", 8, 4, 2, {"delta": 2, "group": 2}, [(2, 0, 4, H), (0, 1, 4, H), (0, 1, 2, LEV)], (6, 0, 4, H)),
    ("c3", 8, 2, 4, {"delta": 3, "group": 2}, [(1, 1, 2, H)], (7, 0, 2, H)),
    ("c4", 2, 6, 2, {}, [(0, 1, 1, LEV)], (0, 2, 2, LEV)),
    ("c4", 2, 4, 4, {}, [(0, 1, 1, LEV)], (1, 0, 1, LEV)),
    ("c5", 3, 6, 2, {}, [(0, 3, 1, LEV)], (0, 1, 2, LEV)),
    ("c5", 2, 4, 4, {}, [(0, 2, 1, LEV)], (0, 1, 2, LEV)),
    ("c6", 2, 7, 2, {"epsilon": 1}, [(0, 2, 1, H)], (0, 1, 2, H)),
    ("c6", 2, 10, 2, {"epsilon": 2}, [(0, 2, 2, H)], (0, 1, 3, H)),
    ("c6", 2, 5, 4, {"epsilon": 1}, [(0, 2, 1, H)], (0, 1, 2, H)),
]
REAL = [
    ("c1", {"delta": 8}, 4, 2),
    *(
        ("c2", {"delta": s + 2 * t}, s, t)
        for s, t in [(0, 0), (1, 0), (0, 1), (1, 1), (0, 2), (3, 1), (8, 6)]
    ),
    *(("c3", {"delta": 3, "group": group}, 1, 1) for group in (1, 4, 16, 64)),
]


def extreme_messages(code):
    return 0, 2**code.message_bits - 1, random.Random(0).getrandbits(code.message_bits)


def random_word(code, chance):
    return "".join(chance.choices("0123"[: code.q], k=code.L))


@pytest.mark.parametrize(("name", "M", "L", "q", "options", "promises", "beyond"), SMALL)
def test_small_codes_keep_their_promise_by_their_error_balls(name, M, L, q, options, promises, beyond):
    code, chance = set_code(name, M, L, q, **options), random.Random(0)
    codewords = [code.encode(message) for message in range(2**code.message_bits)]
    assert len(set(codewords)) == len(codewords) and {*map(len, codewords)} == {M}
    for s, t, epsilon, metric in promises:
        assert is_correcting(codewords, s, t, epsilon, metric, q)
        message = chance.randrange(len(codewords))
        balls = {word: word_ball(word, epsilon, metric, "0123"[:q]) for word in codewords[message]}
        for received in set(error_ball(tuple(codewords[message]), s, t, balls)):
            assert code.decode(received) == message
    assert not is_correcting(codewords[:64], *beyond, q)


@pytest.mark.parametrize(("L", "q"), [(41, 2), (100, 4)])
@pytest.mark.parametrize(("name", "options", "s", "t"), REAL)
def test_lost_and_wrong_words_at_real_sizes(name, options, s, t, L, q):
    code, chance = set_code(name, 256, L, q, **options), random.Random(1)
    assert s + 2 * t == options["delta"]
    for message in extreme_messages(code):
        words = sorted(code.encode(message))
        assert len(words) == 256
        for order in (words, words[::-1]):
            impostors = [order[-1 - at][: L // 2] + random_word(code, chance)[L // 2 :] for at in range(t)]
            assert code.decode(order[s + t :] + impostors) == message
        assert code.decode(words[options["delta"] :]) == message
        assert not t or code.decode([*words[1:], "0" * L]) == message
    with pytest.raises(Unrecoverable):
        code.decode(words[200:])


def test_c1_pays_one_check_for_a_word_of_the_wrong_length():
    code = set_code("c1", 64, 40, delta=9)
    words = sorted(code.encode(99))
    flipped = [word[:-1] + "10"[int(word[-1])] for word in words[2:4]]
    assert code.decode([*flipped, *(word[1:] for word in words[4:7]), *words[7:]]) == 99


@pytest.mark.parametrize("delta", [1, 2, 3, 4])
@pytest.mark.parametrize("L", [32, 77])
def test_c2_is_a_coset_code_for_small_delta_down_to_its_fewest_words(L, delta):
    fewest = next(M for M in range(1, 20) if ConstantWeight(delta=delta).message_bits(SetShape(M, L)) > 0)
    for M in (fewest, fewest + 1, 40):
        code = set_code("c2", M, L, delta=delta)
        for message in extreme_messages(code):
            words = sorted(code.encode(message))
            assert not odd_power_sums(wide_field(L), [int(word, 2) for word in words], delta).any()
            assert len(words) == M and code.decode(words[delta:]) == message


def test_c2_as_a_coset_code_decodes_a_whole_error_ball():
    code = set_code("c2", 8, 32, delta=2)
    words = tuple(code.encode(5))
    balls = {word: word_ball(word, 1, H) | {*words, "0" * 32} for word in words}
    for received in {*error_ball(words, 0, 1, balls), *error_ball(words, 2, 0, balls)}:
        assert code.decode(received) == 5


def plain_checksum(word, q):
    x = [*map(int, word), 0]
    if q == 2:
        return sum(i * x[i - 1] for i in range(1, len(x))) % len(x)
    return sum(i * ((x[i - 1] - x[i]) % 4) for i in range(1, len(x))) % (4 * len(word))


@pytest.mark.parametrize(("L", "q"), [(127, 2), (128, 2), (64, 4), (65, 4)])
def test_c4_and_c5_have_the_papers_checksums_and_undo_indels(L, q):
    chance, modulus = random.Random(L), L + 1 if q == 2 else 4 * L

    def spoil(word):
        return chance.choice(sorted(word_ball(word, 1, LEV, "0123"[:q])))

    c4, c5 = set_code("c4", 30, L, q), set_code("c5", 30, L, q)
    for message in extreme_messages(c4):
        words = sorted(c4.encode(message))
        assert sum(plain_checksum(word, q) for word in words) % modulus == 0
        for at in range(30):
            assert c4.decode([*words[:at], spoil(words[at]), *words[at + 1 :]]) == message
    for message in extreme_messages(c5):
        words = sorted(c5.encode(message))
        assert {plain_checksum(word, q) for word in words} == {0}
        assert c5.decode(map(spoil, words)) == message


def as_symbols(words):
    return Reads.from_symbols([np.array([*map(int, word)], np.uint8) for word in words])


@pytest.mark.parametrize(("L", "q"), [(1, 2), (2, 2), (8, 2), (1, 4), (2, 4), (5, 4)])
def test_every_word_comes_back_from_every_indel_given_its_checksum(L, q):
    code = Checksums(StrandShape(L, q))
    for number in range(q**L):
        word = np.base_repr(number, q).zfill(L)
        ball = [word, *word_ball(word, 1, LEV, "0123"[:q])]
        found, corrected = code.correct(as_symbols(ball), plain_checksum(word, q))
        assert len(found) == len(ball) and (corrected == [*map(int, word)]).all()


@pytest.mark.parametrize(
    ("plugin", "L", "q", "metric"),
    [(Bch(epsilon=3), 15, 2, H), (Bch(epsilon=1), 6, 4, H), (VarshamovTenengolts(), 9, 2, LEV)],
)
def test_inner_codes_accept_their_balls_and_nothing_else(plugin, L, q, metric):
    shape, radius = StrandShape(L, q), max(plugin.promise())
    bits = plugin.message_bits(shape)
    messages = (np.arange(2**bits)[:, None] >> np.arange(bits) & 1).astype(np.uint8)
    expected = {}
    for message, strand in zip(messages, plugin.encode(messages, shape)):
        word = "".join(map(str, strand))
        expected |= dict.fromkeys({word} | word_ball(word, radius, metric, "0123"[:q]), message.tolist())
    lengths = [L] if metric == H else range(L - 2, L + 3)
    words = ["", *(np.base_repr(n, q).zfill(length) for length in lengths for n in range(q**length))]
    found, decoded = plugin.decode(as_symbols(words), shape)
    assert {words[index]: message for index, message in zip(found, decoded.tolist())} == expected


@pytest.mark.parametrize(("L", "q", "epsilon"), [(255, 2, 9), (256, 2, 1), (150, 4, 3), (350, 4, 20)])
def test_c6_undoes_substitutions_in_every_word(L, q, epsilon):
    code, chance = set_code("c6", 100, L, q, epsilon=epsilon), random.Random(2)
    for message in extreme_messages(code):
        words = [[*map(int, word)] for word in sorted(code.encode(message))]
        for word in words:
            for at in chance.sample(range(L), epsilon):
                word[at] ^= chance.randrange(1, q)
        assert code.decode("".join(map(str, word)) for word in words) == message


@pytest.mark.parametrize(
    ("name", "options", "most"),
    [
        ("c1", {"delta": 8}, 1471 + 8 * 190),
        ("c2", {"delta": 4}, 4 * 200 + 50),
        ("c2", {"delta": 16}, 2.1 * 16 * 200),
        ("c4", {}, 8 + 13),
        ("c5", {}, 1024 * 8 + 3),
        ("c6", {"epsilon": 3}, 1024 * 24 + 3),
    ],
)
def test_redundancy_is_definition_2_and_near_table_1(name, options, most):
    code = set_code(name, M=1024, L=200, **options)
    assert code.redundancy == pytest.approx(log2(comb(2**200, 1024)) - code.message_bits, abs=1e-6)
    assert code.redundancy <= most


OUTERS = [Subset(), ConstantWeight(delta=3), ConstantWeight(delta=7), ShortIndices(delta=2, group=4)]


@pytest.mark.parametrize("outer", OUTERS, ids=repr)
def test_outer_codes_set_doubtful_words_aside_and_end_on_garbage(outer, rng):
    shape = SetShape(64, 77)
    message = rng.integers(2, size=outer.message_bits(shape), dtype=np.uint8)
    words, garbage = outer.encode(message, shape), rng.integers(2, size=(64, 77), dtype=np.uint8)
    candidates = outer.decode(np.vstack([garbage, words]), np.repeat([1.0, 9.0], 64), shape)
    assert any(np.array_equal(candidate, message) for candidate in candidates)
    for count in (0, 1, 40):
        assert not list(outer.decode(words[:count], np.ones(count), shape))
    assert all(len(candidate) == len(message) for candidate in outer.decode(garbage, np.ones(64), shape))


@pytest.mark.parametrize("outer", OUTERS[:3], ids=repr)
@pytest.mark.parametrize("width", [40, 301])
def test_codes_without_indices_gain_room_with_every_word(outer, width):
    for sizes in (range(1, 70), range(4090, 4100), outer.sizes(width)[-3:]):
        bits = [outer.message_bits(SetShape(M, width)) for M in sizes]
        assert bits == sorted(bits) and bits[-1] > bits[-2]


@pytest.mark.parametrize("inner", ["c4", "c5", "c6", "tree"])
@pytest.mark.parametrize("outer", ["c1", "c2", "c3"])
def test_any_outer_code_combines_with_any_inner_code(outer, inner, tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text(f"extends: {outer}\ninner: {{plugin: {inner}}}\n")
    code = set_code(file, M=32 + (inner == "c4"), L=60, q=4, delta=2)
    for message in extreme_messages(code):
        words = sorted(code.encode(message))
        assert code.decode(words[2:]) == code.decode(words[:-2]) == message


@pytest.mark.parametrize(
    ("name", "arguments", "told"),
    [
        ("c7", {}, "neither a file nor a preset"),
        ("c2", {"detla": 2}, "Did you mean 'delta'"),
        ("c5", {"delta": 2}, "no option 'delta'"),
        ("c1", {"q": 3}, "2 or 4"),
        ("c1", {"M": 1.5}, "whole number"),
        ("c1", {"delta": -1}, "outer.delta"),
        ("c1", {"delta": 1024}, "at most 1,023"),
        ("c2", {"delta": 300}, "at most 256"),
        ("c2", {"L": 2000}, "2 to 1,024 bits"),
        ("c2", {"M": 5}, "no room"),
        ("c3", {"group": 3}, "power of two"),
        ("c3", {"M": 1022}, "steps of 4"),
        ("c3", {"delta": 256}, "at most 255"),
        ("c4", {"L": 12}, "M up to 16"),
        ("c5", {"M": 10**9}, "to 65,536"),
        ("c5", {"L": 1}, "no room"),
        ("c6", {"L": 15, "M": 2, "epsilon": 8}, "at most 7"),
    ],
)
def test_parameters_that_cannot_be_served_are_refused_with_the_limit(name, arguments, told):
    with pytest.raises(InputError, match=told):
        set_code(name, **{"M": 1024, "L": 200, **arguments})


@pytest.mark.parametrize("name", ["c1", "c2", "c3", "c4", "c5", "c6"])
def test_wrong_messages_and_words_are_refused(name):
    code = set_code(name, 64, 50)
    for message in (-1, 2**code.message_bits, "1"):
        with pytest.raises(InputError, match="whole number"):
            code.encode(message)
    for received in ("0101", ["0120"], [5]):
        with pytest.raises(InputError, match="strings"):
            code.decode(received)
    for received in ([], [""], ["0" * 50]):
        with pytest.raises(Unrecoverable):
            code.decode(received)


def test_a_third_partys_code_gets_its_required_keyword(tmp_path, monkeypatch):
    plugin, file = tmp_path / "strict.py", tmp_path / "strict.yaml"
    plugin.write_text(
        "from dnaarchive.stages import hookimpl\n"
        "from dnaarchive_builtin.inner.c6 import Bch\n"
        "class Strict(Bch):\n"
        "    epsilon: int\n"
        "@hookimpl\n"
        "def register_inner_codes(register):\n"
        "    register('strict', Strict)\n"
    )
    file.write_text("extends: c5\ninner: {plugin: strict}\n")
    monkeypatch.setenv("DNAARCHIVE_PLUGINS", str(plugin))
    assert set_code(file, 20, 40, epsilon=3).encode(7) == set_code("c6", 20, 40, epsilon=3).encode(7)
