"""The conformance kit. One line tests a plugin of any kind:

    check_plugin(MyCode(option=3))

It samples, with a fixed seed, and so can show that a promise is broken but not prove that it holds.
For small codes over sets, `dnaarchive.is_correcting` is exhaustive.
"""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from dnaarchive import stages
from dnaarchive.errors import InputError, Unrecoverable
from dnaarchive.stages import Array, Bits, Molecules, Reads, SetShape, StrandShape, Symbols
from dnaarchive.stages.base import Plugin

__all__ = ["check_plugin"]

Result = TypeVar("Result")
_DELTA = 4  # For a parity code whose delta is left to `archive`.
_MAX_CANDIDATES = 1000


def check_plugin(
    plugin: Plugin | type[Plugin], *, length: int = 100, strands: int = 48, seed: int = 0
) -> None:
    """Raise `AssertionError`, saying what went wrong, unless the plugin keeps to its interface.

    Checks round trips, the promise that the plugin declares, its behaviour past that promise, and that
    results depend on the arguments alone. A class is tested with its default options. The trials use
    `strands` strands of `length` bases, or words of twice as many bits.
    """
    instance = plugin() if isinstance(plugin, type) else plugin
    checks = [check for kind, check in _CHECKS if isinstance(instance, kind)]
    if not checks:
        raise TypeError(f"{type(instance).__name__} is not a subclass of any stage in dnaarchive.stages.")
    trial = _Trial(instance, length, strands, np.random.default_rng(seed))
    trial.require(type(instance).__doc__, "it needs a docstring, whose first line is its summary")
    trial.require(trial.reloaded() == instance, "its options must survive being stored as JSON")
    for check in checks:
        check(trial)


@dataclasses.dataclass
class _Trial:
    plugin: Any
    length: int
    strands: int
    rng: np.random.Generator

    def require(self, condition: object, rule: str) -> None:
        if not condition:
            raise AssertionError(f"{self.plugin!r}: {rule}.")

    def require_symbols(self, rows: Any, shape: tuple[int, ...], q: int, method: str) -> None:
        fits = isinstance(rows, np.ndarray) and rows.dtype == np.uint8 and rows.shape == shape
        self.require(
            fits and (rows < q).all(), f"{method} must give a uint8 array {shape} of values below {q}"
        )

    def reloaded(self) -> Any:
        return type(self.plugin).model_validate(self.plugin.model_dump(mode="json"))

    def steady(
        self, method: str, *arguments: Any, use: Callable[[Any], Result] = lambda result: result
    ) -> Any:
        """Call a method, and again on two threads, one with a fresh instance. All must give the same."""

        def call(plugin: Any) -> Result:
            given = copy.deepcopy(arguments)
            result = use(getattr(plugin, method)(*given))
            self.require(_same(given, arguments), f"{method} must leave its arguments as they are")
            return result

        first = call(self.plugin)
        with ThreadPoolExecutor(2) as threads:
            for again in threads.map(call, [self.plugin, self.reloaded()]):
                self.require(
                    _same(first, again), f"{method} must give the same result for the same arguments"
                )
        return first

    def random(self, q: int, *shape: int) -> Symbols:
        return self.rng.integers(0, q, shape, np.uint8)

    def messages(self, count: int, bits: int) -> Bits:
        """Random ones, and the two that padding makes."""
        self.require(bits > 0, "message_bits leaves no room; pass a larger length or more strands")
        messages = self.random(2, count, bits)
        messages[0], messages[1] = 0, 1
        return messages


def _same(first: Any, second: Any) -> bool:
    if dataclasses.is_dataclass(first):
        return _same(list(vars(first).values()), list(vars(second).values()))
    if isinstance(first, tuple | list):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, np.ndarray):
        return np.array_equal(first, second)
    return isinstance(first, np.random.Generator) or bool(first == second)


def _check_compressor(trial: _Trial) -> None:
    for data in (b"", b"x", trial.rng.bytes(5000), b"GATTACA " * 700, bytes(200_000)):
        packed = trial.steady("compress", data)
        reader = type(trial.plugin)()  # The pool does not store a compressor's options.
        trial.require(reader.decompress(packed, len(data)) == data, "decompress must undo compress")
    try:
        size = len(trial.plugin.decompress(packed, 1000))
    except Exception:
        return  # Refusing is as good.
    trial.require(size <= 1000, "decompress must never give more than `size` bytes")


def _check_mapper(trial: _Trial) -> None:
    trial.require(
        sorted(trial.steady("alphabet")) == list("ACGT"), "alphabet must hold A, C, G and T once each"
    )


def _check_clusterer(trial: _Trial) -> None:
    strands = trial.random(4, trial.strands, trial.length)
    sources = trial.rng.permutation(3 * trial.strands) % trial.strands
    turned = trial.random(2, len(sources)).astype(np.bool_)
    copies = Reads.from_symbols(strands).take(sources, turned)
    for sensitivity, known in ((0, 0), (1, trial.strands // 2)):
        reads = Reads.join([Reads.from_symbols(strands[:known]), copies])
        labels, flipped = trial.steady("cluster", reads, sensitivity, known)
        trial.require(len(labels) == len(flipped) == len(reads), "cluster must label every read")
        truth, turns = np.append(np.arange(known), sources), np.append(np.zeros(known, np.bool_), turned)
        trial.require(
            len(set(zip(labels, truth, turns ^ flipped))) == len(set(labels)),
            "a cluster must not join unrelated strands, nor both orientations without flipping one",
        )
        trial.require(
            len(set(zip(labels, truth, turns))) == len(set(zip(truth, turns))),
            "identical reads must get one label",
        )


def _damaged_sets(trial: _Trial, words: Bits, lost: int, wrong: int) -> Iterator[Bits]:
    """Wrong words come at random, one bit off, or with the first half of another word."""
    for kind in range(3):
        received = words[trial.rng.permutation(len(words))[lost:]]
        if kind == 0:
            received[:wrong] = trial.random(2, wrong, words.shape[1])
        elif kind == 1:
            received[np.arange(wrong), trial.rng.integers(0, words.shape[1], wrong)] ^= 1
        else:
            half = words.shape[1] // 2
            received[:wrong, :half] = received[::-1][:wrong, :half]
        yield trial.rng.permutation(np.unique(received, axis=0))


def _check_outer(trial: _Trial) -> None:
    bits = 2 * trial.length
    sizes = trial.plugin.sizes(bits)
    trial.require(sizes, f"sizes offers no set of {bits}-bit words; pass another length")
    shape = SetShape(min(sizes, key=lambda size: abs(size - trial.strands)), bits)
    delta = 0
    if isinstance(trial.plugin, stages.ParityCode):
        if trial.plugin.delta is None:
            trial.plugin = trial.plugin.model_copy(
                update={"delta": min(_DELTA, trial.plugin.max_delta(shape))}
            )
        delta = trial.plugin.checks

    def candidates(words: Bits, count: int) -> Any:
        return trial.steady(
            "decode", words, np.zeros(len(words)), shape, use=lambda some: [*islice(some, count)]
        )

    for message in trial.messages(4, trial.steady("message_bits", shape)):
        words = trial.steady("encode", message, shape)
        trial.require_symbols(words, shape, 2, "encode")
        trial.require(len(np.unique(words, axis=0)) == shape.M, "encode must give distinct words")
        for lost, wrong in sorted({(0, 0), *((delta - 2 * t, t) for t in (0, delta // 4, delta // 2))}):
            for received in islice(_damaged_sets(trial, words, lost, wrong), 3 if wrong else 1):
                trial.require(
                    _same(candidates(received, 1), [message]),
                    f"with {lost} of {shape.M} words lost and {wrong} wrong, in any order, the first "
                    "candidate of decode must be the message",
                )
    for hopeless in (words[:0], words[:1], np.unique(trial.random(2, shape.M + 3, bits), axis=0)):
        found = candidates(hopeless, _MAX_CANDIDATES)
        trial.require(len(found) < _MAX_CANDIDATES, "decode must give up on hopeless words")
        for candidate in found:
            trial.require_symbols(candidate, message.shape, 2, "decode")


def _check_foreign(trial: _Trial) -> None:
    bits = trial.steady("word_bits")
    data = trial.rng.bytes(trial.strands * bits // 16)

    def acceptable(words: Bits) -> Array:
        return np.asarray(words @ np.arange(bits) % 5 != 0)

    words, _ = trial.steady("write", data, None, acceptable)
    trial.require_symbols(words, (len(words), bits), 2, "write")
    trial.require(acceptable(words).all(), "write must give only words that are acceptable")
    restored, _ = trial.steady("read", trial.rng.permutation(words), np.zeros(len(words)))
    trial.require(restored.startswith(data), "read must undo write, from words in any order")
    for lost, wrong in ((0, 1), (len(words) // 4, 2), (len(words) - 1, 0), (len(words), 0)):
        for received in _damaged_sets(trial, words, lost, wrong):
            try:
                result = trial.plugin.read(received, np.zeros(len(received)))[0]
            except Unrecoverable:
                continue
            trial.require(
                result == restored, "from damaged words, read must give the file or raise Unrecoverable"
            )


def _edited(trial: _Trial, strand: Symbols, kind: str, count: int, first: int) -> Symbols:
    """With `count` edits of one kind; the first is at the place `first`."""
    places = [first, *np.delete(np.arange(len(strand)), first)[trial.rng.permutation(len(strand) - 1)]][
        :count
    ]
    if kind == "substitutions":
        strand = strand.copy()
        strand[places] ^= trial.random(3, count) + 1
        return strand
    for place in sorted(places, reverse=True):
        if kind == "deletions" or (kind == "indels" and trial.random(2)):
            strand = np.delete(strand, place)
        else:
            strand = np.insert(strand, place + trial.random(2).item(), trial.random(4))
    return strand


def _strands(trial: _Trial) -> tuple[StrandShape, Bits, Symbols]:
    shape = StrandShape(trial.length, key=int(trial.rng.integers(2**16)))
    messages = trial.messages(max(trial.strands, 2), trial.steady("message_bits", shape))
    strands = trial.steady("encode", messages, shape)
    trial.require_symbols(strands, (len(messages), shape.L), 4, "encode")
    return shape, messages, strands


def _check_inner(trial: _Trial) -> None:
    shape, messages, strands = _strands(trial)

    def decoded(words: list[Symbols]) -> tuple[Array, Bits]:
        indices, found = trial.steady("decode", Reads.from_symbols(words), shape)
        trial.require_symbols(found, (len(indices), messages.shape[1]), 2, "decode")
        return np.sort(indices), found[np.argsort(indices)]

    alone = trial.plugin.encode(messages[-1:], shape)
    trial.require(_same(alone, strands[-1:]), "a strand must not depend on the others in its batch")
    trial.require(
        _same(decoded(list(strands)), (np.arange(len(strands)), messages)), "decode must undo encode"
    )
    substitutions, indels = trial.plugin.promise()
    rows = np.arange(3 * shape.L) % len(strands)
    limits = {"substitutions": substitutions, "deletions": indels, "insertions": indels, "indels": indels}
    for kind, limit in limits.items():
        for count in sorted({1, limit}) if limit else ():
            words = [_edited(trial, strands[row], kind, count, at % shape.L) for at, row in enumerate(rows)]
            right = _same(decoded(words), (np.arange(len(rows)), messages[rows]))
            trial.require(right, f"it promises to correct {limit} {kind}, but fails with {count}")
    decoded([])
    decoded([trial.random(4, size) for size in (0, 1, *range(shape.L - 2, shape.L + 3), 3 * shape.L)])


def _check_cluster_code(trial: _Trial) -> None:
    shape, messages, strands = _strands(trial)
    rates = stages.ErrorRates(np.full((64, 3), 0.01), np.full(3, 0.001), 0.1, 0.1)
    reads = [
        _edited(trial, strand, kind, 1, (sixths * shape.L) // 6)
        for strand in strands
        for sixths, kind in enumerate(("substitutions", "deletions", "insertions") * 2)
    ]
    clusters = stages.Clusters(Reads.from_symbols(reads), 6 * np.arange(len(strands) + 1), rates)
    found, confidence = trial.steady("decode_clusters", clusters, shape, 32, np.full(messages.shape[1], 0.5))
    trial.require(_same(found, messages), "decode_clusters must decode six reads with one error each")
    trial.require(len(confidence) == len(found) and np.median(confidence) > 0, "it must then be confident")


def _check_sealed(trial: _Trial) -> None:
    shape, _, strands = _strands(trial)
    free = trial.messages(4, trial.steady("seal_bits", shape))
    seals = trial.steady("seal", strands, free, shape)
    trial.require_symbols(seals, (len(free), shape.L), 4, "seal")
    trial.require(_same(trial.steady("unseal", seals, shape), free), "unseal must undo seal")
    block = np.vstack([strands, seals[-1:]])

    def repairs(kind: str, row: int) -> bool:
        damaged = _edited(trial, block[row], kind, 1, int(trial.rng.integers(shape.L)))
        return _same(block[row], trial.steady("repair", np.delete(block, row, axis=0), damaged, shape))

    repaired = (all(repairs(kind, row) for row in range(len(block))) for kind in ("indels", "substitutions"))
    trial.require(
        any(repaired), "repair must correct one indel, or one substitution, in any strand of a block"
    )


def _check_channel(trial: _Trial) -> None:
    oligos = Molecules.of(Reads.from_symbols(trial.random(4, trial.strands, trial.length)))
    for copies in (20 * trial.rng.integers(0, 5, trial.strands), oligos.copies, 0 * oligos.copies):
        before = oligos.with_copies(copies)
        try:
            after = trial.steady("apply", before, trial.rng)
        except InputError:
            if copies.max() > 1:  # Only a thin or empty tube may be refused.
                raise
            continue
        trial.require(
            len(after.sequences) == len(after.copies) == len(after.origins) and (after.copies >= 0).all(),
            "apply must give each sequence an origin and a number of copies",
        )
        trial.require(
            after.sequences.offsets[-1] == len(after.sequences.codes), "the offsets must fit the codes"
        )
        trial.require(
            after.oligos == before.oligos and np.isin(after.origins, np.arange(before.oligos)).all(),
            "apply must keep track of the oligos that were ordered",
        )


def _check_sequencer(trial: _Trial) -> None:
    templates = Reads.from_symbols([trial.random(4, size) for size in (1, trial.length, 2 * trial.length)])
    mates = trial.steady("read", templates, trial.rng)
    wanted = [len(templates)] * trial.plugin.mates
    trial.require([*map(len, mates)] == wanted, "read must give each mate one read of every template")


_CHECKS: list[tuple[type[Plugin], Callable[[_Trial], None]]] = [
    (stages.Compressor, _check_compressor),
    (stages.Mapper, _check_mapper),
    (stages.Clusterer, _check_clusterer),
    (stages.OuterCode, _check_outer),
    (stages.ForeignFormat, _check_foreign),
    (stages.InnerCode, _check_inner),
    (stages.ClusterCode, _check_cluster_code),
    (stages.SealedCode, _check_sealed),
    (stages.Channel, _check_channel),
    (stages.Sequencer, _check_sequencer),
]
