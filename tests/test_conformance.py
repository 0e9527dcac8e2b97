"""Every built-in plugin passes the conformance kit, and each kind of fault fails it."""

import itertools
import os
import zlib

import numpy as np
import pytest

from dnaarchive.registry import OWN_PACKAGE, registry
from dnaarchive.stages import Channel, Clusterer, Compressor, ForeignFormat, Mapper, Molecules, Promise, Reads
from dnaarchive.stages.base import Plugin
from dnaarchive.testing import check_plugin
from dnaarchive_builtin.channels.independent import Independent
from dnaarchive_builtin.inner.c4 import ChecksumSum
from dnaarchive_builtin.inner.c5 import VarshamovTenengolts
from dnaarchive_builtin.inner.tree import Tree
from dnaarchive_builtin.inner.uncoded import Uncoded
from dnaarchive_builtin.outer.c1 import IndexedMds

BUILT_IN = [key for key, offer in registry().offers.items() if offer.origin == OWN_PACKAGE]
OPTIONS = {"dna-fountain": {"chunks": 30}, "c2": {"delta": 2}, "sets": {"s": 2, "t": 3}}
COUNTER = itertools.count()


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_built_in_plugins_conform(kind, name):
    check_plugin(registry().find(kind, name)(**OPTIONS.get(name, {})))


def changed(base, **methods):
    return type("Faulty", (base,), {"__doc__": "Faulty.", "__module__": __name__, **methods})


def weaker(self, words, confidence, shape):
    return IndexedMds.decode(self, words[1:], confidence[1:], shape)


def endless(self, words, confidence, shape):
    yield from IndexedMds.decode(self, words, confidence, shape)
    yield from itertools.repeat(np.zeros(self.message_bits(shape), np.uint8))


def scribbling(self, messages, shape):
    strands = Uncoded.encode(self, messages, shape)
    messages[:] = 0
    return strands


def timid(self, *arguments):
    messages, confidence = Tree.decode_clusters(self, *arguments)
    return messages, -abs(confidence)


def unseeded(self, molecules, rng):
    return molecules.with_copies(np.random.default_rng().poisson(3, len(molecules.copies)))


def forgetful(self, molecules, rng):
    return Molecules(molecules.sequences, molecules.copies, molecules.origins + 1, molecules.oligos)


class Zlib(Compressor):
    """Ignores the size limit."""

    def compress(self, data):
        return zlib.compress(data)

    def decompress(self, data, size):
        return zlib.decompress(data)


class Trusting(ForeignFormat):
    """A number, a byte and a salt in each word, and no way to tell that one is wrong or missing."""

    def word_bits(self):
        return 24

    def write(self, data, count, acceptable):
        tries = np.array([[[at, byte, salt] for salt in range(16)] for at, byte in enumerate(data)], np.uint8)
        return np.array([words[acceptable(words)][0] for words in np.unpackbits(tries, axis=2)]), ""

    def read(self, words, confidence):
        return np.unique(np.packbits(words, axis=1), axis=0)[:, 1].tobytes(), ""


def labelling(label):
    return changed(Clusterer, cluster=lambda _, reads, *rest: (label(reads), np.zeros(len(reads), bool)))


FAULTS = {
    "docstring": changed(Uncoded, __doc__=None),
    "never give more": Zlib,
    "undo compress": changed(Zlib, decompress=lambda _, data, size: zlib.decompress(data).rstrip(b"\0")),
    "compress must give the same": changed(
        Zlib, compress=lambda _, data: zlib.compress(data) + os.urandom(8)
    ),
    "once each": changed(Mapper, alphabet=lambda _: "ACGG"),
    "unrelated strands": labelling(lambda reads: np.zeros(len(reads), int)),
    "identical reads": labelling(lambda reads: np.arange(len(reads))),
    "with . of 48 words lost and . wrong": changed(IndexedMds, decode=weaker),
    "give up": changed(IndexedMds, decode=endless),
    "distinct words": changed(IndexedMds, encode=lambda _, message, shape: np.zeros(shape, np.uint8)),
    "raise Unrecoverable": Trusting,
    "1 substitutions": changed(VarshamovTenengolts, promise=lambda _: Promise(substitutions=1)),
    "2 deletions, but fails with 2": changed(VarshamovTenengolts, promise=lambda _: Promise(indels=2)),
    "undo encode": changed(Uncoded, encode=lambda *given: Uncoded.encode(*given) ^ 1),
    "uint8": changed(Uncoded, encode=lambda *given: Uncoded.encode(*given).astype(int)),
    "encode must give the same": changed(Uncoded, encode=lambda *a: Uncoded.encode(*a) ^ next(COUNTER) % 4),
    "its batch": changed(Uncoded, encode=lambda *given: Uncoded.encode(*given) ^ len(given[1]) % 4),
    "leave its arguments": changed(Uncoded, encode=scribbling),
    "confident": changed(Tree, decode_clusters=timid),
    "repair must": changed(ChecksumSum, repair=lambda *_: None),
    "apply must give the same": changed(Channel, apply=unseeded),
    "keep track": changed(Channel, apply=forgetful),
    "every template": changed(Independent, read=lambda *_: (Reads.from_text(["ACGT"]),)),
}


@pytest.mark.parametrize("complaint", FAULTS)
def test_faulty_plugins_fail(complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_plugin(FAULTS[complaint])


def test_only_stages_can_be_checked():
    with pytest.raises(TypeError, match="not a subclass of any stage"):
        check_plugin(changed(Plugin))
