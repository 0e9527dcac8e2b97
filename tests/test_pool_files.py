import csv
import gzip

import dnaio
import numpy as np
import pytest

from dnaarchive import InputError
from dnaarchive.config import preset_names
from dnaarchive.sequences import to_text
from dnaarchive.writing.pool_files import PoolFormat
from dnaarchive.writing.vendors import VENDOR_LIMITS, Vendor


@pytest.fixture
def oligos(rng):
    return rng.integers(0, 4, (3500, 41), np.uint8)


def written(path, oligos, vendor=None, cuts=()):
    with PoolFormat.choose(path, vendor).open(path, "12e4") as write:
        for batch in np.split(oligos, cuts):
            write(batch)
    return path


def hints(vendor, length, oligos, **options):
    return " ".join(PoolFormat.choose("pool.csv", vendor).check(length, oligos, **options))


@pytest.mark.parametrize("name", ["a.fastq", "a.fq.gz", "a.fasta", "a.b.fa.gz"])
def test_another_parser_reads_the_pool(tmp_path, oligos, name):
    with dnaio.open(written(tmp_path / name, oligos)) as records:
        found = [(record.name, record.sequence) for record in records]
    assert found == [(f"dna_12e4_{number}", to_text(oligo)) for number, oligo in enumerate(oligos, 1)]


@pytest.mark.parametrize("name", ["FASTQ", "fasta.GZ", "csv.gz"])
def test_the_bytes_depend_on_neither_name_nor_batches(tmp_path, oligos, name):
    whole = written(tmp_path / f"a.{name}", oligos).read_bytes()
    assert written(tmp_path / f"b.{name}", oligos, cuts=[0, 9, 10, 10, 999, 3000]).read_bytes() == whole


def test_gzip_holds_no_time(tmp_path, oligos):
    packed = written(tmp_path / "a.fa.gz", oligos).read_bytes()
    assert packed[3:8] == bytes(5)
    assert gzip.decompress(packed) == written(tmp_path / "a.fa", oligos).read_bytes()


@pytest.mark.parametrize(("name", "separator"), [("a.csv", ","), ("a.tsv", "\t")])
@pytest.mark.parametrize(
    ("vendor", "last_row"),
    [
        (None, {"name": "dna_12e4_3500", "sequence": None}),
        ("twist", {"name": "dna_12e4_3500", "sequence": None}),
        ("IDT", {"Pool name": "dna_12e4", "Sequence": None}),
        ("agilent", {"SequenceName": "dna_12e4_3500", "Sequence": None, "Replication": "1"}),
    ],
)
def test_order_sheets(tmp_path, oligos, name, separator, vendor, last_row):
    lines = written(tmp_path / name, oligos, vendor).read_text().splitlines()
    rows = list(csv.DictReader(lines, delimiter=separator))
    assert len(rows) == len(oligos)
    assert list(rows[-1].items()) == [(key, cell or to_text(oligos[-1])) for key, cell in last_row.items()]


@pytest.mark.parametrize(
    ("name", "vendor", "message"),
    [
        ("fasta", None, ".fastq or .fasta"),
        ("a.gz", None, ".fastq or .fasta"),
        ("a.xlsx", "idt", "opens .csv"),
        ("a.csv", "twsit", "Did you mean 'twist'"),
    ],
)
def test_a_wrong_choice_is_explained(name, vendor, message):
    with pytest.raises(InputError, match=message):
        PoolFormat.choose(name, vendor)


@pytest.mark.parametrize("vendor", preset_names(VENDOR_LIMITS))
def test_lengths_are_checked_against_dated_limits(vendor):
    limits = Vendor.load(vendor).limits
    for length, outside in ((limits.shortest, limits.shortest - 1), (limits.longest, limits.longest + 1)):
        assert "as of 20" in hints(vendor, length, 100)
        with pytest.raises(InputError, match=f"--length {length}"):
            hints(vendor, outside, 100)


@pytest.mark.parametrize(("count", "free"), [(1, 100), (703, 1000), (12_001, 18_000), (18_001, 24_000)])
def test_free_parity_is_pointed_out(count, free):
    assert f"--oligos {free} " in hints("twist", 200, count)
    assert "--" not in hints("twist", 200, free)


def test_free_length_is_pointed_out_only_where_it_can_be_had():
    assert "--length 200 " in hints("twist", 191, 1000)
    assert "--" not in hints("twist", 191, 703, adjustable=False) + hints("idt", 191, 703)


def test_a_user_edits_the_limits(tmp_path, oligos):
    mine = tmp_path / "mine.yaml"
    mine.write_text(
        "extends: twist\nlimits: {as_of: 2027-03-01, longest: 500, most_oligos: 800}\n"
        "sheet: {columns: {Bases: sequence, Tube: pool}}"
    )
    assert "2027-03-01" in hints(str(mine), 500, 703)
    assert "--oligos 800 " in hints(str(mine), 500, 703)
    assert written(tmp_path / "a.csv", oligos, str(mine)).read_text().startswith("Bases,Tube\n")
    with pytest.raises(InputError, match="up to 800 oligos"):
        hints(str(mine), 500, 801)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("limits: {longset: 5}", "line 2.*Did you mean 'longest'"),
        ("limit: {longest: 5}", "line 2.*Did you mean 'limits'"),
        ("sheet: {columns: {Name: name}}", "must hold 'sequence'"),
        ("sheet: {columns: {'=1+1': sequence}}", "with a letter"),
    ],
)
def test_a_wrong_limits_file_is_explained(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(f"extends: idt\n{text}")
    with pytest.raises(InputError, match=message):
        Vendor.load(str(tmp_path / "mine.yaml"))
