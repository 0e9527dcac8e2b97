import json
import re
from itertools import combinations

import numpy as np
import pytest
from Bio.Seq import reverse_complement

from dnaarchive import InputError
from dnaarchive.format.fragments import frame_for
from dnaarchive.primers import NAMED_PRIMERS, Primers, parse_primers
from dnaarchive.writing.constraints import Constraints
from dnaarchive.writing.primer_design import design_primers, melting_temperature
from dnaarchive.writing.screen import Screen
from dnaarchive.writing.tube import tube_primers

F, R = "ATAATTGGCTCCTGCTTGCA", "TTGCACTTTCCGCCTACATT"


def spaced(primer):
    return " ".join(re.findall(".{1,3}", primer))


def singles(pairs):
    return [primer for pair in pairs for primer in (pair.forward, pair.reverse)]


def share_a_stretch(first, second, size):
    return any(first[at : at + size] in second for at in range(len(first) - size + 1))


@pytest.mark.parametrize(
    "text",
    [
        f"{F},{R}",
        f" {F.lower()} , {R}\n",
        f"{F} {R}",
        f"5'-{spaced(F)}-3'; 5’-{spaced(R)}-3’",
        (F, R.lower()),
    ],
)
def test_a_pair_however_typed(text):
    assert parse_primers(text) == Primers(F, R)


def test_names_and_flanks():
    assert parse_primers(" None ") is None
    assert parse_primers("ILLUMINA").head == "ACACGACGCTCTTCCGATCT"
    assert parse_primers("illumina").tail.startswith("AGATCGGAAGAGC")
    assert parse_primers("Nextera").tail.startswith("CTGTCTCTTATACACATCT")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ilumina", "Did you mean 'illumina'"),
        ("", "neither a name"),
        (F, "two sequences, not 1"),
        (f"{F},{R},{F}", "two sequences, not 3"),
        (f"{F},", "0 bases"),
        (f"{F}N,{R}", "holds 'N'"),
        (f"{F * 6},{R}", "120 bases"),
    ],
)
def test_wrong_pairs_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_primers(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        f"{F},{R}\n{F},{R}",
        f'Größe 2026\r\n\r\nName;Forward;Reverse;Tm\r\n;;;\r\nCat;"{F.lower()}";"{R}";59,5\r\n',
        f">photos forward\n{F}\n>photos reverse\n{R}\n",
        f"# in the freezer\rphotos_F\t5’-{spaced(F)}-3’\rphotos_R  {spaced(R)}\r",
        json.dumps([{"forward": {"sequence": F, "tm": 60.1}, "reverse": {"sequence": R}}]),
    ],
)
def test_a_tube_however_saved(tmp_path, text, encoding):
    (tmp_path / "tube").write_bytes(text.encode(encoding))
    assert tube_primers([str(tmp_path / "tube")]) == (F, R)


def test_a_tube_typed_out():
    entries = [f"{F}, {spaced(R)}", "Nextera", f"{F} {R}"]
    assert tube_primers(entries) == (F, R, *singles([NAMED_PRIMERS["nextera"]]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{F}\n{R[:9]}X{R[9:]}".encode(), "line 2: .* holds 'X'"),
        (b"name,sequence\n", "no primer"),
        (spaced(F).replace("GGC", "GGX").encode(), "holds 'X'"),
        (b"PK\x03\x04\x14\x00", "save it as CSV"),
        (b"A" * 5_000_000, "limit"),
    ],
    ids=["typo", "none", "typo in groups", "workbook", "huge"],
)
def test_a_wrong_tube_file_is_explained(tmp_path, content, message):
    (tmp_path / "tube").write_bytes(content)
    with pytest.raises(InputError, match=message):
        tube_primers([str(tmp_path / "tube")])


@pytest.mark.parametrize(("length", "distance"), [(20, 6), (20, 10), (25, 12)])
def test_designed_primers_keep_every_rule(length, distance):
    primers = singles(design_primers(25, length=length, distance=distance))
    for primer in primers:
        assert len(primer) == length
        assert 0.45 <= sum(map(primer.count, "GC")) / length <= 0.55
        assert not re.search(r"(.)\1\1\1", primer)
        assert not share_a_stretch(primer, reverse_complement(primer), 5)
    for first, second in combinations(primers, 2):
        for strand in (second, reverse_complement(second)):
            assert sum(map(str.__ne__, first, strand)) >= distance
            assert not share_a_stretch(first, strand, 11)


def test_the_melting_temperature_is_met():
    assert all(abs(melting_temperature(primer) - 63) <= 1 for primer in singles(design_primers(5, tm=63)))


def test_the_seed_decides():
    assert design_primers(3, seed=1)[:2] == design_primers(2, seed=1) != design_primers(2, seed=2)


@pytest.mark.parametrize(
    "relative",
    [
        lambda primer: primer,
        reverse_complement,
        lambda primer: "GGGGG" + primer[:11],
        lambda primer: "".join(reverse_complement(b) if at % 4 == 0 else b for at, b in enumerate(primer)),
    ],
    ids=["same", "other strand", "shares 11", "differs in 5"],
)
def test_relatives_of_the_tube_are_avoided(relative):
    first = design_primers(1)[0].forward
    assert first not in singles(design_primers(1, avoid=[relative(first)]))


def test_the_command_feeds_primers_and_avoid(command, tmp_path):
    status, printed = command("primers", "-n", 2)
    lines = printed.splitlines()[:2]
    assert status == 0
    assert list(map(parse_primers, lines)) == design_primers(2)
    (tmp_path / "tube.txt").write_text("\n".join(lines))
    [pair] = json.loads(command("primers", "--avoid", tmp_path / "tube.txt", "--json")[1])
    assert pair["forward"]["sequence"] == design_primers(3)[2].forward


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [(["--distance", 21], "--distance"), (["--distance", 17], "--distance"), (["--tm", 90], "near 60 °C")],
)
def test_the_impossible_is_refused(command, arguments, advice):
    status, printed = command("primers", *arguments)
    assert status == 2
    assert advice in printed


def test_every_designed_pair_leaves_room_for_descriptor_oligos():
    payloads = frame_for(150).payloads(bytes(19), np.arange(100), 150)
    assert all(Screen(Constraints(), pair, 150).passes(payloads).sum() > 30 for pair in design_primers(100))
