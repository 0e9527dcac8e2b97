import re

import numpy as np
import pytest
from Bio import Restriction
from Bio.Data.IUPACData import ambiguous_dna_values
from Bio.Seq import Seq, reverse_complement
from pydantic import ValidationError

from dnaarchive.primers import NAMED_PRIMERS, Primers
from dnaarchive.sequences import to_bases, to_text
from dnaarchive.writing.screen import Constraints, Screen

ILLUMINA = NAMED_PRIMERS["illumina"]
RUNNY = Primers("GAATTCAAAAAAAGTCGGGA", "CCATGCATTGACCAGTAAAA")
OTHER = "ATAATTGGCTCCTGCTTGCA"


def only(**options):
    return Constraints(**dict.fromkeys(Constraints.model_fields, "none") | options)


def passes(screen, payload):
    return bool(screen.passes(to_bases(payload)[None])[0])


def plain_passes(wanted, primers, payload):
    head, tail = (primers.head, primers.tail) if primers else ("", "")
    motifs = [base * (wanted.homopolymer + 1) for base in "ACGT" if wanted.homopolymer] + list(wanted.motifs)
    for motif in motifs + [reverse_complement(motif) for motif in motifs]:
        pattern = "".join(f"[{ambiguous_dna_values[letter]}]" for letter in motif)
        for match in re.finditer(f"(?={pattern})", head + payload + tail):
            if len(head) - len(motif) < match.start() < len(head) + len(payload):
                return False
    own = [primers.forward, primers.reverse] if primers else []
    strands = [payload, reverse_complement(payload)]
    for primer in [*own, *wanted.tube]:
        windows = [strand[at : at + 20] for strand in strands for at in range(len(payload) - 19)]
        if any(sum(map(str.__ne__, window, primer[-20:])) < wanted.primer_distance for window in windows):
            return False
    for primer, strand in zip(own if wanted.self_priming else [], strands):
        for stem, reach in ((4, 6), (5, 12), (6, 24)):
            if any(reverse_complement(primer[at : at + stem]) in strand[:reach] for at in range(7 - stem)):
                return False
    return wanted.gc_min <= sum(map(payload.count, "GC")) / len(payload) <= wanted.gc_max


@pytest.mark.parametrize("length", [21, 60])
@pytest.mark.parametrize(
    ("constraints", "primers"),
    [
        (Constraints(), ILLUMINA),
        (Constraints(), None),
        (only(homopolymer=4), RUNNY),
        (only(gc_min=0.45, gc_max="55%"), None),
        (only(motifs="GAATTC, aycnnkg GGANC"), RUNNY),
        (only(primer_distance=10), ILLUMINA),
        (only(primer_distance=11, tube=OTHER), None),
        (only(self_priming=True), ILLUMINA),
    ],
)
def test_the_kernel_agrees_with_a_plain_search(rng, constraints, primers, length):
    payloads = rng.integers(0, 4, (300, length), np.uint8)
    expected = [plain_passes(constraints, primers, to_text(payload)) for payload in payloads]
    assert 0 < sum(expected) < len(expected)
    assert Screen(constraints, primers, length).passes(payloads).tolist() == expected


def test_sites_agree_with_biopython(rng):
    payloads = rng.integers(0, 4, (300, 100), np.uint8)
    enzymes = [Restriction.EcoRI, Restriction.BsaI, Restriction.HinfI, Restriction.BglI]
    expected = [not any(e.compsite.search(to_text(payload)) for e in enzymes) for payload in payloads]
    screen = Screen(only(sites="ecori, BsaI-HFv2; HINFI BglI"), None, 100)
    assert screen.passes(payloads).tolist() == expected
    assert not any(e.search(Seq(to_text(payload))) for payload in payloads[expected] for e in enzymes)


def test_the_junction_counts_but_the_primer_alone_does_not():
    screen = Screen(only(homopolymer=5, sites="EcoRI"), RUNNY, 12)
    assert passes(screen, "AAAACGTACGCT")
    assert not passes(screen, "AAAAAGTACGCT")
    assert not passes(screen, "AAAACGTACGTT")


def test_the_known_self_priming_motif_counts_only_beside_the_primer():
    screen = Screen(only(self_priming=True), ILLUMINA, 60)
    assert not passes(screen, "CGTG" + "A" * 56)
    assert not passes(screen, "A" * 15 + "TCGTGT" + "A" * 39)
    assert passes(screen, "A" * 30 + "TCGTGT" + "A" * 24)


@pytest.mark.parametrize(("primer", "allowed"), [(OTHER, 6), (OTHER[:16], 4), (OTHER[:10], 1)])
def test_a_short_primer_tolerates_fewer_mismatches(primer, allowed):
    screen = Screen(only(primer_distance=6, tube=primer), None, len(primer))
    for changed in (allowed - 1, allowed):
        assert passes(screen, str(Seq(primer[:changed]).complement()) + primer[changed:]) == (
            changed == allowed
        )


@pytest.mark.parametrize("primers", [None, *NAMED_PRIMERS.values()])
def test_the_defaults_pass_three_quarters(rng, primers):
    assert Screen(Constraints(), primers, 150).passes(rng.integers(0, 4, (5000, 150), np.uint8)).mean() > 0.75


def test_gc_limits_are_inclusive():
    screen = Screen(only(gc_min=0.07, gc_max=0.57), None, 100)
    assert [passes(screen, "G" * gc + "A" * (100 - gc)) for gc in (6, 7, 57, 58)] == [
        False,
        True,
        True,
        False,
    ]


def test_any_batch_will_do(rng):
    screen, payloads = Screen(Constraints(), ILLUMINA, 75), rng.integers(0, 4, (200, 150), np.uint8)[:, ::2]
    payloads.flags.writeable = False
    assert screen.passes(payloads).tolist() == [passes(screen, to_text(payload)) for payload in payloads]
    assert len(screen.passes(payloads[:0])) == 0
    assert passes(Screen(only(motifs="N" * 100, primer_distance=6), ILLUMINA, 3), "ACG")
    with pytest.raises(ValueError, match="75 bases"):
        screen.passes(payloads[:, 1:])


def test_everything_can_be_switched_off():
    screen = Screen(only(), ILLUMINA, 30)
    assert passes(screen, "A" * 30)
    assert screen.describe() == "no constraints to meet"


def test_the_description_names_what_is_in_force():
    assert Screen(Constraints(sites="ecori"), None, 150).describe() == (
        "no base over 5 times in a row, GC 40% to 60%, no EcoRI site"
    )
    assert Screen(
        only(primer_distance=6, self_priming=True, tube="illumina,nextera"), ILLUMINA, 9
    ).describe() == ("no look-alike of 4 primers, no self-priming end")


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"homopolymer": 1}, "raise screen.homopolymer"),
        ({"gc_min": 0.59}, "screen.gc_min"),
        ({"motifs": ["ACG"]}, "screen.motifs"),
        ({"sites": ["AluI", "HaeIII"]}, "screen.sites"),
        ({"primer_distance": 14}, "lower screen.primer_distance"),
    ],
)
def test_the_hardest_option_is_named(rng, options, named):
    screen = Screen(Constraints(**options), ILLUMINA, 150)
    assert named in screen.hardest(rng.integers(0, 4, (500, 150), np.uint8))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sites": "EcoR1"}, "Did you mean 'EcoRI'"),
        ({"motifs": "EcoRI"}, "screen.sites"),
        ({"motifs": [""]}, "IUPAC"),
        ({"gc_min": 0.7}, "above gc_max"),
        ({"gc_max": 60}, "45%"),
        ({"tube": "missing.txt"}, "not a file"),
    ],
)
def test_wrong_options_are_explained(options, message):
    with pytest.raises(ValidationError, match=message):
        Constraints(**options)


def test_constraints_survive_being_written_out():
    constraints = Constraints(sites="ecori", motifs="ggn", tube=[[OTHER, RUNNY.forward], "nextera"])
    assert Constraints(**constraints.model_dump(mode="json")) == constraints
