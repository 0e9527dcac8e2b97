"""Descriptors, blocks and containers that no honest writer makes."""

import contextlib
import dataclasses
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from noise import write_reads

import dnaarchive
from dnaarchive import InputError
from dnaarchive.decoding.shelf import Piece
from dnaarchive.decoding.unpacking import unpack
from dnaarchive.format import descriptor as descriptors
from dnaarchive.format.blocks import build_block, record
from dnaarchive.format.container import Entry, Kind, read_header
from dnaarchive.format.descriptor import Descriptor
from dnaarchive.format.fragments import frame_for
from dnaarchive.format.scheme import Scheme
from dnaarchive.format.varint import Malformed, to_varint
from dnaarchive.sequences import Reads
from dnaarchive.writing.constraints import Constraints
from dnaarchive.writing.encoding import block_payloads
from dnaarchive.writing.screen import Screen
from dnaarchive_builtin.compressors import Zstd

STAGES = {
    "compress": ("zstd", {}),
    "outer": ("c1", {"delta": 2}),
    "inner": ("tree", {"tail": 4, "spread": 10}),
    "map": ("direct", {"order": "ACGT"}),
}
HONEST = Descriptor(0xABCDEF, 150, 4, 1, 30, STAGES)


def entry(name, content=b"", kind=Kind.FILE):
    return Entry(name, kind, len(content)).header() + content


def descriptor_reads(body):
    return Reads.from_symbols(frame_for(150).payloads(body, np.arange(30), 150)).to_text()


def forge(folder, records):
    """A pool whose checksums hold, whatever it contains."""
    scheme = Scheme.load(HONEST)
    block = build_block(HONEST, 0, 0, records, scheme.block_bytes)
    strands = block_payloads(scheme, Screen(Constraints(), None, 150), 0, block)
    return write_reads(
        folder / "pool.fa", descriptor_reads(HONEST.to_bytes()) + Reads.from_symbols(strands).to_text()
    )


BOMB = Zstd().compress(bytes(10**7))
HOSTILE = {
    "climbs": record(entry(b"../escape", b"x")),
    "absolute": record(entry(b"/escape", b"x")),
    "climbs later": record(entry(b"a/../../escape", b"x")),
    "nul": record(entry(b"a\0b", b"x")),
    "twice": record(entry(b"a", b"x") + entry(b"a", b"y")),
    "file as folder": record(entry(b"a", b"x") + entry(b"a/b", b"y")),
    "link out": record(entry(b"a", b"..", Kind.LINK)),
    "absolute link": record(entry(b"a", b"/", Kind.LINK)),
    "chain of links": record(entry(b"d/a", b"..", Kind.LINK) + entry(b"d/b", b"a/..", Kind.LINK)),
    "through a link": record(entry(b"a", b".", Kind.LINK) + entry(b"a/b", b"x")),
    "link under a link": record(entry(b"d/a", b"..", Kind.LINK) + entry(b"d/a/b", b"../..", Kind.LINK)),
    "longer than the archive": record(Entry(b"a", Kind.FILE, 2**60).header()),
    "huge record": to_varint(2 * len(BOMB) + 1) + to_varint(10**7) + BOMB,
    "not zstd": to_varint(2 * 5 + 1) + to_varint(100) + b"hello",
}


@pytest.mark.parametrize("name", HOSTILE)
def test_hostile_containers_write_nothing(tmp_path, name):
    reads = forge(tmp_path, HOSTILE[name])
    with pytest.raises(InputError, match="cannot be unpacked safely"):
        dnaarchive.restore(reads, tmp_path / "deep" / "out")
    assert list(tmp_path.rglob("*")) == [reads]


def test_a_record_never_expands_past_its_declared_size(tmp_path):
    packed = Zstd().compress(entry(b"a", b"1234") + bytes(10**7))
    dnaarchive.restore(
        forge(tmp_path, to_varint(2 * len(packed) + 1) + to_varint(7) + packed), tmp_path / "out"
    )
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [b"1234"]


def test_links_already_in_the_output_folder_are_not_followed(tmp_path):
    for folder in ("out", "elsewhere"):
        (tmp_path / folder).mkdir()
    (tmp_path / "out" / "a").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="in the way"):
        dnaarchive.restore(forge(tmp_path, record(entry(b"a/b", b"x"))), tmp_path / "out", force=True)
    assert not list((tmp_path / "elsewhere").iterdir())


@pytest.mark.parametrize(
    ("claims", "status", "words"),
    [
        ({"blocks": 2**22, "strands": 2**16}, 1, "blocks are lost"),
        ({"blocks": 2**40}, 2, "number of blocks"),
        ({"payload_length": 10**9}, 2, "payload length"),
        ({"stages": {**STAGES, "outer": ("os:system", {})}}, 2, "No outer plugin is called 'os:system'"),
        ({"stages": {**STAGES, "outer": ("c1", {"delta": 10**6})}}, 2, "no room"),
        ({"stages": {**STAGES, "inner": ("tree", {"tail": [[1]]})}}, 2, "refuses its options"),
        ({"stages": {**STAGES, "inner": ("tree", {"tail": 64, "spread": 175})}}, 2, "no room"),
    ],
)
def test_what_a_descriptor_may_claim(tmp_path, command, claims, status, words):
    reads = write_reads(tmp_path / "r.fa", descriptor_reads(dataclasses.replace(HONEST, **claims).to_bytes()))
    answer = command("restore", reads, "-o", tmp_path / "out")
    assert answer[0] == status and words in answer[1]


def test_a_later_format_is_named(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(descriptors, "FORMAT_VERSION", 2)
        reads = write_reads(tmp_path / "r.fa", descriptor_reads(HONEST.to_bytes()))
    with pytest.raises(InputError, match="format version 2"):
        dnaarchive.restore(reads, tmp_path / "out")


values = st.one_of(st.integers(-5, 2**63), st.text(max_size=5), st.booleans(), st.none(), st.floats(0, 1))


@given(st.text(max_size=8), st.dictionaries(st.text(max_size=5), values, max_size=3))
def test_any_options_survive_the_descriptor(name, options):
    written = dataclasses.replace(HONEST, stages={**STAGES, "outer": (name, options)})
    assert Descriptor.from_bytes(written.to_bytes() + bytes(5)) == written


def mutations(honest):
    def apply(edits):
        data = bytearray(honest)
        for place, removed, added in edits:
            data[place : place + removed] = added
        return bytes(data)

    edit = st.tuples(st.integers(0, len(honest)), st.integers(0, 3), st.binary(max_size=3))
    return st.one_of(st.lists(edit, min_size=1, max_size=3).map(apply), st.binary(max_size=60))


@settings(max_examples=600)
@given(mutations(HONEST.to_bytes()))
def test_fuzzed_descriptors_load_or_are_refused(body):
    with contextlib.suppress(Malformed, InputError):
        scheme = Scheme.load(Descriptor.from_bytes(body))
        assert 0 < scheme.block_bytes <= 2**16 * 500


CONTAINER = entry(b"a/b", b"text " * 20) + entry(b"a/c", b"b", Kind.LINK) + entry(b"d", kind=Kind.FOLDER)


@settings(max_examples=300)
@given(mutations(CONTAINER))
def test_fuzzed_headers_are_safe_or_refused(data):
    with contextlib.suppress(Malformed, EOFError):
        name = read_header(io.BytesIO(data).read).name
        assert not name.startswith(b"/") and b".." not in name.split(b"/")


@settings(max_examples=300)
@given(
    records=st.one_of(
        mutations(record(CONTAINER, Zstd().compress(CONTAINER))), mutations(CONTAINER).map(record)
    )
)
def test_fuzzed_blocks_stay_inside_or_are_refused(tmp_path_factory, records):
    outside = tmp_path_factory.mktemp("fuzz")
    (folder := outside / "out").mkdir()
    block = np.frombuffer(bytes(32) + records, np.uint8)
    with contextlib.suppress(InputError):
        unpack(Scheme.load(HONEST), {0: Piece(1, block, 0, len(block))}, (), folder)
    assert list(outside.iterdir()) == [folder]
    assert sum(path.lstat().st_size for path in folder.rglob("*")) < 2**22
