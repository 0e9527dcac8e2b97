import edlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnaarchive.reading.edges import distances, match_masks
from dnaarchive.reading.flanks import Flanks, discover_flanks, flanks_around
from dnaarchive.reading.trimming import cut_payloads
from dnaarchive.sequences import Reads, to_bases, to_text
from dnaarchive.sequences import reverse_complement as rc

L = 120
ILLUMINA = Flanks("ACACGACGCTCTTCCGATCT", rc("AGACGTGTGCTCTTCCGATCT"))
NEXTERA = Flanks("TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", rc("GTCTCGTGGGCTCGGAGATGTGTATAAGAGACAG"))
PLAIN = Flanks("ATAATTGGCTCCTGCTTGCA", "AATGTAGGCGGAAAGTGCAA")
HEAD, TAIL = ILLUMINA.head, ILLUMINA.tail
ADAPTERS = "TTGTACTTCGTTCAGTTACGTATTGCT", "AGCAATACGTAAC"


def random_texts(rng, count, length=L):
    return [to_text(row) for row in rng.integers(0, 4, (count, length), np.uint8)]


def noisy(rng, text, rate):
    """Half substitutions, two fifths deletions, a tenth insertions."""
    kinds = rng.choice(4, len(text), p=[1 - rate, 0.5 * rate, 0.4 * rate, 0.1 * rate])
    others = to_text(to_bases(text) + rng.integers(1, 4, len(text), np.uint8))
    return "".join((base, other, "", base + other)[kind] for base, other, kind in zip(text, others, kinds))


def sequenced(rng, payloads, flanks, rate, adapters=("", "")):
    """Every second read is reversed."""
    oligos = [flanks.head + payload + flanks.tail for payload in payloads]
    turned = [rc(oligo) if index % 2 else oligo for index, oligo in enumerate(oligos)]
    return [noisy(rng, adapters[0] + text + adapters[1], rate) for text in turned]


def cut(texts, flanks=ILLUMINA, length=L):
    payloads, sources = cut_payloads(Reads.from_text(texts), flanks, length)
    return payloads.to_text(), sources.tolist()


def either_way(flanks):
    return flanks, Flanks(rc(flanks.tail), rc(flanks.head))


def inner(flanks):
    return Flanks(flanks.head[-20:], flanks.tail[:20])


def plain_distances(text, pattern):
    column = [0] * (len(pattern) + 1)
    result = [0]
    for base in text:
        previous, column = column, [0]
        for row, wanted in enumerate(pattern):
            column.append(min(previous[row] + (base != wanted), previous[row + 1] + 1, column[row] + 1))
        result.append(column[-1])
    return result


@given(st.text("ACGT", max_size=80), st.text("ACGT", max_size=31), st.text("ACGT", max_size=31))
def test_bit_parallel_distances_equal_the_plain_ones(text, first, second):
    table = np.empty((2, len(text) + 1), np.uint64)
    distances(Reads.from_text([text]).codes, len(text), match_masks(first, second), table)
    for row, strand in zip(table, (text, rc(text))):
        assert (row & 0xFFFFFFFF).tolist() == plain_distances(strand, first)
        assert (row >> 32).tolist() == plain_distances(strand, second)


@pytest.mark.parametrize("flanks", [ILLUMINA, NEXTERA, PLAIN])
@pytest.mark.parametrize("adapters", [("", ""), ADAPTERS])
@pytest.mark.parametrize("length", [L, None])
def test_clean_payloads_are_exact_and_forward(rng, flanks, adapters, length):
    payloads = random_texts(rng, 60)
    assert cut(sequenced(rng, payloads, flanks, 0, adapters), flanks, length) == (payloads, list(range(60)))


@pytest.mark.parametrize(("rate", "extra_errors"), [(0.02, 0.05), (0.08, 0.3), (0.25, 1.5)])
def test_boundaries_in_noisy_reads(rng, rate, extra_errors):
    payloads = [noisy(rng, payload, rate) for payload in random_texts(rng, 400)]
    before, after = ADAPTERS[0] + HEAD, TAIL + ADAPTERS[1]
    found, sources = cut([noisy(rng, before, rate) + text + noisy(rng, after, rate) for text in payloads])
    errors = [
        min(edlib.align(way, payloads[source])["editDistance"] for way in (text, rc(text)))
        for text, source in zip(found, sources)
    ]
    assert len(found) >= 390 and np.mean(errors) < extra_errors


@pytest.mark.parametrize("beyond", [0, 1, 2, 5, 12, 21, 150])
def test_reads_that_start_at_the_payload_and_run_into_the_adapter(rng, beyond):
    payloads = random_texts(rng, 300)
    reads = [payload + (TAIL + "GAACTCCAGTCAC" + "G" * 150)[:beyond] for payload in payloads]
    for flanks in (ILLUMINA, Flanks("", TAIL)):
        found, _ = cut(reads, flanks)
        assert len(found) == 300 and all(text in (want, rc(want)) for text, want in zip(found, payloads))


def test_one_run_may_mix_all_kinds_of_reads(rng):
    a, b, c, d, e, f, g = random_texts(rng, 7)
    reads = [a, HEAD + b + TAIL, rc(HEAD + c + TAIL), HEAD[-8:] + d + TAIL, HEAD + e[:70], f[45:] + TAIL]
    assert cut([*reads, HEAD + g[:30]])[0] == [a, b, c, d, e[:70], f[45:]]


@pytest.mark.parametrize("length", [L, None])
@pytest.mark.parametrize("count", [2, 5, 90])
def test_concatemers_are_split(rng, count, length):
    payloads = random_texts(rng, count)
    joined = ADAPTERS[0].join(sequenced(rng, payloads, ILLUMINA, 0))
    assert cut(["", joined], length=length) == (payloads, [1] * count)


@pytest.mark.parametrize("flanks", [Flanks(), ILLUMINA])
def test_concatemers_without_flanks_are_split_evenly(rng, flanks):
    payloads = random_texts(rng, 4)
    assert cut([payloads[0], "".join(payloads[1:])], flanks) == (payloads, [0, 1, 1, 1])


def test_a_chimera_gives_the_payloads_that_it_holds(rng):
    first, second, foreign = random_texts(rng, 3)
    assert cut([foreign * 3 + HEAD + first + TAIL + rc(HEAD + second[:80] + TAIL)])[0] == [first, second[:80]]


@pytest.mark.parametrize("flanks", [Flanks(), ILLUMINA])
def test_clutter_is_dropped(rng, flanks):
    (payload,) = random_texts(rng, 1)
    clutter = ["", "ACGT", "N" * L, "G" * L, "CA" * (L // 2), TAIL + "A" * 100, "ACGTTGCA" * 5000]
    clutter += random_texts(rng, 1, 7 * L + L // 2)
    assert cut([*clutter, payload], flanks) == ([payload], [len(clutter)])
    assert cut([], flanks) == ([], [])


def test_dimers_are_dropped(rng):
    (rest,) = random_texts(rng, 1, L - len(TAIL))
    assert cut([HEAD + TAIL, HEAD + TAIL + rest, "ACGTA" + TAIL + rest[5:]]) == ([], [])


def test_bare_reads_pass_without_a_copy(rng):
    reads = Reads.from_text(random_texts(rng, 5) + random_texts(rng, 5, L * 3 // 4))
    assert cut_payloads(reads, Flanks(), L)[0] is reads


def test_qualities_stay_with_their_bases(rng):
    reads = Reads.from_text([rc(HEAD + random_texts(rng, 1)[0] + TAIL)])
    reads.codes[:] = reads.codes & 3 | rng.integers(2, 40, len(reads.codes), np.uint8) << 2
    payloads, _ = cut_payloads(reads, ILLUMINA, L)
    assert np.array_equal(payloads.codes, reads.codes[len(TAIL) : -len(HEAD)][::-1] ^ 3)


PIECES = st.sampled_from([HEAD, TAIL, rc(HEAD), rc(TAIL), "GATTACAGTCCATGCAAGTC"]) | st.text(
    "ACGT", max_size=40
)


@given(
    st.lists(st.lists(PIECES, max_size=12).map("".join), max_size=5),
    st.sampled_from([ILLUMINA, Flanks("", "A"), Flanks("ACG", ""), Flanks()]),
    st.sampled_from([None, 1, 8, 40, L]),
)
def test_any_reads_give_pieces_of_themselves(texts, flanks, length):
    found, sources = cut(texts, flanks, length)
    for text, source in zip(found, sources):
        assert text in texts[source] or rc(text) in texts[source]
    assert sum(map(len, found)) <= sum(map(len, texts))


def around(reads, payloads):
    return flanks_around(Reads.from_text(reads), np.array([to_bases(payload) for payload in payloads]))


@pytest.mark.parametrize("flanks", [ILLUMINA, Flanks("", TAIL), Flanks(HEAD, ""), Flanks()])
@pytest.mark.parametrize(("count", "rate"), [(4, 0), (20, 0.06), (200, 0.2)])
def test_flanks_around_known_payloads(rng, flanks, count, rate):
    payloads = random_texts(rng, 4)
    reads = sequenced(rng, payloads * (count // 4), flanks, rate)
    assert around(reads + random_texts(rng, count // 2, 200), payloads) == flanks


def test_flanks_around_parts_of_payloads_and_in_concatemers(rng):
    payloads = random_texts(rng, 4)
    halves = [text for payload in payloads for text in (HEAD + payload[:50], payload[-50:] + TAIL)]
    assert around(halves, payloads) == ILLUMINA
    bare = [other + payload + rc(other) for other, payload in zip(random_texts(rng, 40), payloads * 10)]
    assert around(bare, payloads) == around(random_texts(rng, 9), payloads) == Flanks()


def test_a_single_base_of_adapter_is_a_flank(rng):
    payloads = random_texts(rng, 3)
    assert around([payload + "A" for payload in payloads * 5], payloads) == Flanks("", "A")


@pytest.mark.parametrize("flanks", [ILLUMINA, PLAIN, Flanks("", TAIL)])
@pytest.mark.parametrize("rate", [0, 0.2])
def test_flanks_are_discovered(rng, flanks, rate):
    reads = sequenced(rng, random_texts(rng, 1000), flanks, rate)
    assert inner(discover_flanks(Reads.from_text(reads))[0]) in map(inner, either_way(flanks))


def test_discovery_finds_the_inner_edges_among_adapters_and_foreign_reads(rng):
    payloads = random_texts(rng, 300)
    reads = sequenced(rng, payloads, PLAIN, 0.05, ADAPTERS) + random_texts(rng, 900, 200) + ["G" * 150] * 200
    found = discover_flanks(Reads.from_text(reads))[0]
    assert inner(found) in either_way(PLAIN)


def test_two_primer_pairs_come_most_frequent_first(rng):
    reads = sequenced(rng, random_texts(rng, 200), ILLUMINA, 0.02)
    reads += sequenced(rng, random_texts(rng, 500), PLAIN, 0.02)
    first, second = discover_flanks(Reads.from_text(reads))
    assert first in either_way(PLAIN) and inner(second) in map(inner, either_way(ILLUMINA))


def test_bare_reads_have_no_flanks(rng):
    deep = sequenced(rng, random_texts(rng, 20) * 30, Flanks(), 0.02)
    for reads in (deep, random_texts(rng, 500), ["ACG"], []):
        assert discover_flanks(Reads.from_text(reads)) == []
