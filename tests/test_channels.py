"""The channel models, measured against what their options say."""

import edlib
import numpy as np
import pytest

from dnaarchive import InputError
from dnaarchive.sequences import reverse_complement
from dnaarchive.stages import Molecules, Reads
from dnaarchive_builtin.channels import illumina
from dnaarchive_builtin.channels.errors import INSERT, SUBSTITUTE, Errors, edited
from dnaarchive_builtin.channels.illumina import Illumina
from dnaarchive_builtin.channels.independent import Independent
from dnaarchive_builtin.channels.molecules import Ageing, Dilution, Pcr, Synthesis
from dnaarchive_builtin.channels.nanopore import Nanopore

TRUSEQ = ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT")
NEXTERA = ("TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "GTCTCGTGGGCTCGGAGATGTGTATAAGAGACAG")
PERFECT = {"substitutions": 0, "insertions": 0, "deletions": 0}
PERFECT_READS = {"substitutions": 0, "mate_substitutions": 0}


def random_reads(rng, count, length):
    return Reads.from_symbols(rng.integers(0, 4, (count, length), np.uint8))


def tube(rng, count=2000, length=100, copies=1):
    return Molecules.of(random_reads(rng, count, length)).with_copies(np.full(count, copies))


def per_oligo(molecules):
    return np.bincount(molecules.origins, molecules.copies, molecules.oligos)


def changed(before, after):
    """[sequences, length]: where each differs from the oligo that it descends from."""
    shape = (-1, before.sequences.lengths[0])
    return (after.sequences.codes.reshape(shape) ^ before.sequences.codes.reshape(shape)[after.origins]) & 3


def with_primers(payloads, primers):
    return Reads.from_text(primers[0] + payload + reverse_complement(primers[1]) for payload in payloads)


def test_the_kernel_edits_as_a_plain_loop_does(rng):
    reads = Reads.from_symbols([rng.integers(0, 4, length, np.uint8) for length in rng.integers(0, 30, 300)])
    errors = Errors(0.1, 0.1, 0.2, deletion_run=3)
    edits = errors.draw(reads, rng.poisson(errors.expected(reads.lengths)), rng)
    first = {place: (kind, value) for place, kind, value, _ in reversed(list(zip(*edits)))}
    result = edited(reads, edits)
    for row in range(len(reads)):
        expected, at = [], 0
        while at < len(reads[row]):
            kind, value = first.get(reads.offsets[row] + at, (SUBSTITUTE, 0))
            base = reads[row][at]
            expected += {SUBSTITUTE: [base ^ value], INSERT: [value, base]}.get(kind, [])
            at += 1 if kind in (SUBSTITUTE, INSERT) else value
        assert result[row].tolist() == expected


def test_each_copy_takes_its_own_errors_and_the_unharmed_stay_together(rng):
    before = tube(rng, 200, copies=200)
    after = Errors(0.01).strike(before, rng)
    wrong = np.count_nonzero(changed(before, after), axis=1)
    assert (per_oligo(after) == 200).all()
    assert np.count_nonzero(wrong == 0) == 200
    assert np.average(wrong == 0, weights=after.copies) == pytest.approx(0.99**100, rel=0.03)
    assert np.average(wrong, weights=after.copies) == pytest.approx(1, rel=0.02)


def test_synthesis_skews_the_copy_numbers(rng):
    made = Synthesis(copies=1000, spread=0.8, **PERFECT).apply(tube(rng), rng)
    assert per_oligo(made).mean() == pytest.approx(1000)
    assert np.log(per_oligo(made)).std() == pytest.approx(0.8, rel=0.05)


def test_synthesis_deletes_in_runs(rng):
    options = PERFECT | {"deletions": 0.0006, "deletion_run": 3}
    made = Synthesis(**options).apply(tube(rng, length=200), rng)
    missing = 200 - made.sequences.lengths
    assert np.average(missing, weights=made.copies) == pytest.approx(200 * 0.0006, rel=0.06)
    assert missing[missing > 0].mean() == pytest.approx(3, rel=0.06)


def test_early_pcr_errors_are_shared_by_many_copies(rng):
    before = tube(rng, 500)
    after = Pcr(cycles=6, efficiency=1, spread=0, poor=0, substitutions=0.001).apply(before, rng)
    wrong = changed(before, after) > 0
    assert (per_oligo(after) == 64).all()
    assert np.average(wrong.mean(axis=1), weights=after.copies) == pytest.approx(0.003, rel=0.2)
    carriers = np.zeros((500, 100))
    np.add.at(carriers, after.origins, wrong * after.copies[:, None])
    assert np.count_nonzero(carriers.max(axis=1) >= 32) == pytest.approx(500 * 0.095, rel=0.4)


def test_pcr_hands_on_a_sample_with_the_errors_of_all_cycles(rng):
    before = tube(rng, 500)
    after = Pcr(cycles=30, efficiency=1, spread=0, poor=0, substitutions=0.0002).apply(before, rng)
    assert after.copies.sum() == 500 * 100
    wrong = (changed(before, after) > 0).mean(axis=1)
    assert np.average(wrong, weights=after.copies) == pytest.approx(15 * 0.0002, rel=0.06)


def test_oligos_that_amplify_poorly_fall_behind(rng):
    amounts = per_oligo(Pcr(poor=0.1, substitutions=0).apply(tube(rng, copies=100), rng))
    assert np.mean(amounts < 30) == pytest.approx(0.1, abs=0.02)


def test_ageing_halves_the_molecules_and_makes_transitions(rng):
    before = tube(rng, copies=80)
    after = Ageing(half_lives=3, substitutions=0.001).apply(before, rng)
    assert per_oligo(after).mean() == pytest.approx(10, rel=0.03)
    assert set(np.unique(changed(before, after))) == {0, 2}


def test_dilution_loses_oligos_by_chance(rng):
    kept = per_oligo(Dilution(copies=2).apply(tube(rng, 5000, copies=1000), rng))
    assert np.mean(kept == 0) == pytest.approx(np.exp(-2), abs=0.015)
    with pytest.raises(InputError, match="only about 1 arrive"):
        Dilution(copies=2).apply(tube(rng), rng)


@pytest.mark.parametrize(
    ("primers", "adapter"), [(TRUSEQ, "AGATCGGAAGAGC"), (NEXTERA, "CTGTCTCTTATACACATCT")]
)
def test_illumina_reads_start_at_the_payload_and_run_into_the_adapter(rng, primers, adapter):
    payloads = random_reads(rng, 50, 100).to_text()
    model = Illumina(paired=True, cycles=250, **PERFECT_READS)
    firsts, seconds = model.read(with_primers(payloads, primers), rng)
    for payload, first, second in zip(payloads, firsts.to_text(), seconds.to_text(), strict=True):
        assert first.startswith(payload + adapter) and first.endswith("G" * 50) and len(first) == 250
        assert second.startswith(reverse_complement(payload) + adapter)


def test_illumina_finds_a_site_that_synthesis_damaged(rng):
    payloads = random_reads(rng, 20, 150).to_text()
    damaged = (TRUSEQ[0][:5] + TRUSEQ[0][8:], TRUSEQ[1])
    templates = Reads.join([with_primers(payloads[:10], TRUSEQ), with_primers(payloads[10:], damaged)])
    assert Illumina(**PERFECT_READS).read(templates, rng)[0].to_text() == payloads


def test_the_site_search_agrees_with_edlib(rng):
    templates = Synthesis(copies=5, substitutions=0.1, insertions=0.1, deletions=0.1).apply(
        Molecules.of(with_primers(random_reads(rng, 50, 100).to_text(), TRUSEQ)), rng
    )
    ends, errors = illumina._find_sites(templates.sequences, illumina._TRUSEQ)
    for row, text in enumerate(templates.sequences.to_text()):
        for mate, strand in enumerate((text, reverse_complement(text))):
            found = edlib.align(illumina._TRUSEQ.sites[mate], strand[:80], "HW")
            assert (errors[mate, row], ends[mate, row]) == (
                found["editDistance"],
                found["locations"][0][1] + 1,
            )


@pytest.mark.parametrize(("length", "cycles"), [(100, 150), (150, 150), (190, 250), (300, 300), (340, 350)])
def test_illumina_reads_other_oligos_whole_from_either_end(rng, length, cycles):
    oligos = random_reads(rng, 400, length)
    (reads,) = Illumina(**PERFECT_READS).read(oligos, rng)
    pairs = list(zip(oligos.to_text(), reads.to_text()))
    forward = sum(read.startswith(oligo) for oligo, read in pairs)
    backward = sum(read.startswith(reverse_complement(oligo)) for oligo, read in pairs)
    assert (reads.lengths == cycles).all()
    assert forward + backward == 400 and 150 < forward < 250


def test_illumina_qualities_mean_what_they_say(rng):
    payloads = random_reads(rng, 20_000, 150)
    (reads,) = Illumina(substitutions=0.005).read(with_primers(payloads.to_text(), TRUSEQ), rng)
    wrong, qualities = (reads.codes ^ payloads.codes) & 3 > 0, reads.codes >> 2
    assert wrong.mean() == pytest.approx(0.005, rel=0.03)
    for quality in (11, 25, 37):
        assert wrong[qualities == quality].mean() == pytest.approx(10 ** (-quality / 10), rel=0.25)
    by_cycle = wrong.reshape(-1, 150).mean(axis=0)
    assert by_cycle[-15:].mean() > 2 * by_cycle[:15].mean()


def test_nanopore_reads_come_from_either_strand_with_adapters_and_errors(rng):
    oligos = random_reads(rng, 1000, 200)
    (reads,) = Nanopore(clipped=0, chimeras=0).read(oligos, rng)
    distances = np.array(
        [
            [edlib.align(strand, read, "HW")["editDistance"] for strand in (oligo, reverse_complement(oligo))]
            for oligo, read in zip(oligos.to_text(), reads.to_text())
        ]
    )
    assert distances.min(axis=1).mean() / 200 == pytest.approx(0.053, abs=0.005)
    assert distances.argmin(axis=1).mean() == pytest.approx(0.5, abs=0.05)
    assert reads.lengths.mean() > 220


def test_nanopore_shortens_homopolymers_and_joins_molecules(rng):
    model = Nanopore(**PERFECT, homopolymers=0.1, clipped=0, chimeras=0)
    mixed, repeats = (model.read(Reads.from_text([unit * 50] * 500), rng)[0] for unit in ("ACGT", "AAAA"))
    assert mixed.lengths.mean() - repeats.lengths.mean() == pytest.approx(19, abs=2)
    (reads,) = Nanopore(chimeras=0.2).read(random_reads(rng, 2000, 200), rng)
    assert np.mean(reads.lengths > 340) == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(("split", "growth"), [((1, 0, 0), 0), ((0, 1, 0), 0.3), ((0, 0, 1), -0.3)])
def test_independent_errors_come_at_the_stated_rate(rng, split, growth):
    oligos = random_reads(rng, 2000, 100)
    (reads,) = Independent(errors=0.3, split=split).read(oligos, rng)
    assert reads.lengths.mean() == pytest.approx(100 * (1 + growth), abs=0.4)
    if not growth:
        assert np.mean((reads.codes ^ oligos.codes) & 3 > 0) == pytest.approx(0.3, abs=0.004)


def test_independent_reads_each_kept_oligo_equally_often_unless_sampled(rng):
    made = Synthesis(copies=50, spread=0).apply(tube(rng), rng)
    even = per_oligo(Independent(depth=3, loss=0.25).apply(made, rng))
    assert np.bincount(even.astype(int)).tolist() == [500, 0, 0, 1500]
    sampled = per_oligo(Independent(depth=1, sampled=True).apply(tube(rng), rng))
    assert sampled.sum() == 2000 and np.mean(sampled == 0) == pytest.approx(np.exp(-1), abs=0.03)
