import bz2
import gzip
import io
import lzma
import os
import pickle
import re
import sys
import zlib
from pathlib import Path

import dnaio
import numpy as np
import pytest
import zstandard
from read_files import (
    bam,
    bam_record,
    fasta,
    fastq,
    load,
    load_text,
    random_reads,
    raw_bam,
    workbook_parts,
    write,
    zipped,
)

from dnaarchive.errors import InputError
from dnaarchive.reading import records, sources
from dnaarchive.reading.sources import find_sources
from dnaarchive.sequences import NO_QUALITY, reverse_complement, to_bases
from dnaarchive.writing.pool_files import PoolFormat

PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstandard.compress}


def rows(template, reads):
    return "".join(template.format(number, read) for number, read in enumerate(reads))


def as_bam(reads):
    return [bam_record(f"r{number}", read) for number, read in enumerate(reads)]


FORMS = {
    "fastq": fastq,
    "no last newline": lambda reads: fastq(reads).rstrip(),
    "wrapped, with @ as quality": lambda reads: fastq(reads, quality="@", width=30),
    "wrapped, with + as quality": lambda reads: fastq(reads, quality="+", width=30),
    "repeated titles": lambda reads: rows("@r{0} x\n{1}\n+r{0}\n" + "F" * 100 + "\n\n", reads),
    "windows": lambda reads: "\ufeff" + fastq(reads).replace("\n", "\r\n") + "\r\n\x1a",
    "old mac": lambda reads: fastq(reads).replace("\n", "\r"),
    "joined, with byte-order marks": lambda reads: f"\ufeff{fasta(reads[:9])}\ufeff{fasta(reads[9:])}",
    "lower-case rna": lambda reads: fastq([read.lower().replace("t", "u") for read in reads]),
    "fasta": fasta,
    "fasta with comments and blanks": lambda reads: (
        "; made by hand\n"
        + fasta([f"{read[:10]} {read[10:]} " for read in reads]).replace("note\n", "\n;x\n")
    ),
    **{
        encoding: lambda reads, encoding=encoding: fasta(reads).encode(encoding)
        for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "gzipped utf-16": lambda reads: gzip.compress(fastq(reads).encode("utf-16")),
    "gzipped twice": lambda reads: gzip.compress(gzip.compress(fastq(reads).encode())),
    **{
        f"{name} members": lambda reads, pack=pack: (
            pack(fastq(reads[:9]).encode()) + pack(b"") + pack(fastq(reads[9:]).encode()) + bytes(8)
        )
        for name, pack in PACKERS.items()
    },
    "lines": "\n".join,
    "lines in clusters": "\n=====\n".join,
    "lines under a heading": lambda reads: "Sequence\n" + "\n".join(reads),
    "bam": lambda reads: bam(as_bam(reads)),
    "twist": lambda reads: "name,sequence\n" + rows("o{},{}\n", reads),
    "idt": lambda reads: "Pool name\tSequence\n" + rows("GATTACA\t{1}\n", reads),
    "agilent": lambda reads: "SequenceName,Sequence,Replication\n" + rows('"o,{}","{}",1\r\n', reads),
    "german sheet": lambda reads: (
        "März;\r\n;\r\nName;Sequenz\r\n" + rows("ö {};{}\xa0\r\n;\r\n", reads)
    ).encode("cp1252"),
    "sheet with a primer column": lambda reads: rows("{},ACACGACGCTCTTCCGATCT,{}\n", reads),
    "sheet with spaces": lambda reads: rows("oligo_{}   {}\n", reads),
    "workbook": lambda reads: zipped(workbook_parts(reads)),
    "workbook with inline text": lambda reads: zipped(workbook_parts(reads, shared=False)),
}


@pytest.fixture(scope="module")
def reads():
    return random_reads(np.random.default_rng(1), 700)


@pytest.fixture(params=[records.BATCH_BASES, 777])
def any_batch(request, monkeypatch):
    monkeypatch.setattr(records, "BATCH_BASES", request.param)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_reads(tmp_path, reads, form, any_batch):
    assert load_text(write(tmp_path / "reads.dat", FORMS[form](reads))) == (reads, "")


@pytest.mark.parametrize("form", ["fastq", "gzip members", "bam", "twist", "workbook"])
def test_standard_input(monkeypatch, reads, form):
    content = FORMS[form](reads)
    piped = io.BytesIO(content.encode() if isinstance(content, str) else content)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped))
    (source,) = find_sources([Path("-"), Path("-")], [])
    assert (source.name, source.size, source.rereadable) == ("standard input", 0, False)
    assert load_text(Path("-")) == (reads, "")


def test_bases_and_qualities_agree_with_dnaio(tmp_path, rng):
    lines = []
    for number, length in enumerate(rng.integers(0, 300, 200)):
        letters = "".join(rng.choice(list("ACGTNacgtRy."), length))
        lines += [f"@r{number}", letters, "+", bytes(rng.integers(33, 127, length, np.uint8)).decode()]
    path = write(tmp_path / "reads.fastq", "\n".join(lines) + "\n")
    with dnaio.open(path) as file:
        expected = [
            [
                "ACGT".index(letter) | min(max(ord(score) - 33, 1), 62) << 2 if letter in "ACGT" else 0
                for letter, score in zip(record.sequence.upper(), record.qualities)
            ]
            for record in file
        ]
    found, _ = load(path)
    assert [part.tolist() for part in np.split(found.codes, found.offsets[1:-1])] == expected


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ("hhBa", [40, 40, 2, 33]),
        ("IIII", [40] * 4),
        ("@FKS", [31, 37, 42, 50]),
        ("#h~I", [2, 62, 62, 40]),
        ("!!!!", [NO_QUALITY] * 4),
    ],
)
def test_quality_encodings(tmp_path, scores, expected):
    found, _ = load(write(tmp_path / "r.fq", f"@r\nACGT\n+\n{scores}\n"))
    assert (found.codes >> 2).tolist() == expected


def test_bam_gives_each_read_once_as_it_was_sequenced(tmp_path):
    stored = [
        bam_record("a", "ACGNT", quality=70),
        bam_record("b", "AACC", flags=16, quality=255),
        bam_record("b", "AACC", flags=256),
        bam_record("c", ""),
    ]
    found, _ = load(write(tmp_path / "calls.bam", bam(stored)))
    assert found.to_text() == ["ACGNT", reverse_complement("AACC"), ""]
    assert (found.codes >> 2).tolist() == [62, 62, 62, 0, 62] + [NO_QUALITY] * 4


@pytest.mark.parametrize("form", ["fastq", "windows", "fasta", "lines"])
@pytest.mark.parametrize("quality", "@+F")
def test_ranges_cover_a_big_file_exactly(tmp_path, monkeypatch, reads, form, quality):
    monkeypatch.setattr(sources, "RANGE_BYTES", 5001)
    path = write(tmp_path / "big", FORMS[form](reads).replace("F", quality))
    monkeypatch.chdir(tmp_path)
    parts = pickle.loads(pickle.dumps(find_sources([Path("big")], [])))
    monkeypatch.chdir("/")
    assert len(parts) > 10
    assert sum(part.size for part in parts) == path.stat().st_size
    assert [read for part in parts for batch in part.batches([]) for read in batch.to_text()] == reads


def test_wrapped_fastq_survives_splitting(tmp_path, monkeypatch, reads):
    monkeypatch.setattr(sources, "RANGE_BYTES", 5001)
    assert load_text(write(tmp_path / "big", fastq(reads, quality="@", width=50))) == (reads, "")


@pytest.mark.parametrize("range_bytes", [5001, 10**9])
@pytest.mark.parametrize(
    ("form", "line", "text", "cause"),
    [
        ("fastq", 2001, "r500", "a record should begin here"),
        ("fastq", 2002, "AC7" + "T" * 97, "'7' is not a base"),
        ("fastq", 2003, "@r9", "before the last one has its '+' line"),
        ("fastq", 2003, "+r9", "names another read"),
        ("fastq", 2004, "F" * 99, "not as many as the bases"),
        ("fastq", 2004, "F" * 101, "not as many as the bases"),
        ("fastq", 2004, "F" * 50 + "\x7f" * 50, "0x7f is not a quality"),
        ("fasta", 1503, "*ACGT", "'*' is not a base"),
        ("lines", 600, "ACGT,7", "',' is not a base"),
        ("twist", 600, "o,ACGTACGTACGTACGTACGT?ACGT", "'?' is not a base"),
        ("twist", 600, '"o,ACGTACGTACGTACGTACGTACGT', "quotation mark"),
    ],
)
def test_a_broken_record_is_named(
    tmp_path, monkeypatch, reads, any_batch, range_bytes, form, line, text, cause
):
    monkeypatch.setattr(sources, "RANGE_BYTES", range_bytes)
    lines = FORMS[form](reads).split("\n")
    lines[line - 1] = text
    with pytest.raises(InputError, match=rf"bad\.txt, line {line}: .*{re.escape(cause)}"):
        load(write(tmp_path / "bad.txt", "\n".join(lines)))


def test_a_broken_bam_record_is_named(tmp_path, reads, any_batch):
    stored = as_bam(reads)
    stored[41] = b"\xff" * 4 + stored[41][4:]
    with pytest.raises(InputError, match=r"calls\.bam, record 42: "):
        load(write(tmp_path / "calls.bam", bam(stored)))


@pytest.mark.parametrize("padding", ["", "\0" * 300])
@pytest.mark.parametrize("missing", [2, 101, 102, 103, 150, 205, 207])
def test_a_plain_file_cut_short_keeps_its_whole_reads(tmp_path, reads, missing, padding):
    found, notes = load_text(write(tmp_path / "r.fq", fastq(reads)[:-missing] + padding))
    assert found == reads[:-1]
    assert "r.fq is cut short" in notes


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("form", ["fastq", "fasta", "lines", "twist"])
def test_a_compressed_file_cut_short_keeps_its_whole_reads(tmp_path, reads, packer, form):
    text, pack = FORMS[form](reads).encode(), PACKERS[packer]
    found, notes = load_text(write(tmp_path / "r", pack(text[:50_000]) + pack(text[50_000:])[:-900]))
    assert 200 < len(found) < len(reads)
    assert found == reads[: len(found)]
    assert "cut short" in notes


def test_all_that_can_be_unpacked_is_used(tmp_path, reads):
    packed = gzip.compress(fastq(reads).encode())[:-900]
    whole_records = zlib.decompressobj(31).decompress(packed).count(b"\n") // 4
    assert load_text(write(tmp_path / "r.gz", packed))[0] == reads[:whole_records]


def test_damage_between_members_is_noted(tmp_path, reads):
    found, notes = load_text(write(tmp_path / "r.gz", gzip.compress(fastq(reads).encode()) + b"<html>" * 9))
    assert found == reads
    assert "is damaged" in notes


@pytest.mark.parametrize(("missing", "kept"), [(0, 700), (20, 699)])
def test_bam_without_its_end_mark_is_cut_short(tmp_path, reads, missing, kept):
    found, notes = load_text(
        write(tmp_path / "r.bam", gzip.compress(raw_bam(as_bam(reads))[: -missing or None]))
    )
    assert found == reads[:kept]
    assert "cut short" in notes


def test_overlong_reads_are_skipped(tmp_path, any_batch):
    longest = "ACGT" * (records.MAX_READ_BASES // 4)
    found, notes = load_text(write(tmp_path / "r.fq", fastq([longest, longest + "A", "ACGT"])))
    assert found == [longest, "ACGT"]
    assert "skipped 1 read(s) of more than 1,000,000 bases" in notes


def test_remarks_in_a_sheet_are_noted(tmp_path, reads):
    text = FORMS["twist"](["to do", *reads]) + "name,sequence\nTotal,700\n"
    found, notes = load_text(write(tmp_path / "order.csv", text))
    assert found == reads
    assert "skipped 2 row(s) with no sequence in column 2, the first at line 2" in notes


@pytest.mark.parametrize("vendor", ["twist", "idt", "agilent"])
@pytest.mark.parametrize("name", ["order.csv", "order.tsv.gz"])
def test_our_own_order_sheets_read_back(tmp_path, reads, vendor, name):
    with PoolFormat.choose(name, vendor).open(tmp_path / name, "acca") as append:
        append(np.array([to_bases(read) for read in reads]))
    assert load_text(tmp_path / name) == (reads, "")


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"\xff\xd8\xff\xe0" + bytes(range(256)), "Name FASTQ"),
        ("@echo off\necho hello\n", "Name FASTQ"),
        (">protein\nMKVLAAGIVGLLLAQPSWEFHHDE\n", "Name FASTQ"),
        ("Sample_ID,index\nS1,ACGTACGTAC\n", "Name FASTQ"),
        ("nohup: ignoring input\n" + fasta(["ACGT" * 30]), "first record is at line 2"),
        ("@HD\tVN:1.6\n", "samtools fastq"),
        (b"\x8bPOD\r\n\x1a\n", "Call its bases"),
        (zipped({"r.fastq": fastq(["ACGT"])}), "Unpack it"),
        (zipped(workbook_parts(["no", "bases"])), "no column of sequences"),
        (b"\x1f\x8b\x08", "cut short"),
        (gzip.compress(b"", mtime=0), "Skipped as empty"),
    ],
)
def test_a_named_file_of_another_kind_is_refused(tmp_path, content, advice):
    with pytest.raises(InputError, match=rf"photo\.fastq.*{advice}"):
        find_sources([write(tmp_path / "photo.fastq", content)], [])


def test_missing_paths_and_folders_without_reads_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"gone\.fq does not exist"):
        find_sources([tmp_path / "gone.fq"], [])
    write(tmp_path / "run" / "report.html", "<html></html>")
    with pytest.raises(InputError, match=r"no reads in .*run"):
        find_sources([tmp_path / "run"], [])


def test_a_run_folder(tmp_path, reads):
    for part in range(7):
        text = fastq(reads[100 * part : 100 * part + 100])
        write(tmp_path / f"fastq_pass/barcode01/run_{part}.fastq.gz", gzip.compress(text.encode()))
    others = {
        "report.html": "<html></html>",
        "sequencing_summary.txt": "read_id\tlength\n",
        "order.csv": FORMS["twist"](reads),
        "s_S1_L001_I1_001.fastq": fastq(["ACGTACGT"]),
        "unused.fastq.gz": gzip.compress(b""),
        "photo.fastq": b"\xff\xd8\xff\xe0",
        ".trash/old.fastq": fastq(reads),
    }
    for name, content in others.items():
        write(tmp_path / name, content)
    (tmp_path / "loop").symlink_to(tmp_path)
    (tmp_path / "dangling").symlink_to(tmp_path / "gone")
    os.mkfifo(tmp_path / "fifo")
    found, notes = load_text(tmp_path, tmp_path / "fastq_pass/barcode01/run_3.fastq.gz")
    assert found == reads
    for name in [*others, "dangling", "fifo"]:
        assert name.split("/")[0] in notes
