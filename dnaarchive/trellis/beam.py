"""A beam search through a code tree, against all the witnesses of a strand at once.

For each witness, a hypothesis holds a band of forward probabilities over how many of its bases are
used up, split into what will emit the next symbol and what will delete it. Cells are weighted by the
chance that the rest of the read has the length that it has. One more number holds the chance that
the witness has lost track, after a long gap, a clipped end or a wrong clustering; it then speaks for
no symbol until it finds its place again, so no single read can veto the truth.

Hypotheses are weighed against "these reads show a random sequence". The odds of the winner are taken
against that, the runners-up, and everything that the beam had to drop.
"""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dnaarchive.kernels import Int, helper, inner_loop, kernel
from dnaarchive.sequences import Array, Symbols
from dnaarchive.trellis.band import CELLS, down, fill, load, store, store_totals, total, up
from dnaarchive.trellis.hashing import advance, offset_of
from dnaarchive.trellis.witnesses import (
    DELETE,
    INSERT,
    KEEP,
    MARGIN,
    MAX_WITNESSES,
    ROWS,
    code_rows,
    group_siblings,
    lone_table,
    merged_table,
)

if TYPE_CHECKING:
    from dnaarchive.stages import Clusters, ErrorRates

LOSES_TRACK = 3e-5  # Per base.
STARTS_ASTRAY = 2e-3
FINDS_TRACK = 0.1
RAGGED_END = 0.02  # The chance that trimming left a base too many at an end.
FULL_WIDTH_WITNESSES = 4  # With more witnesses than this, a narrower beam does as well.
REACH = 96  # The most that a read's length is expected to differ from the strand's.
BINS = 256  # Of a quarter of a bit each, for choosing the survivors without sorting.


class _Model(NamedTuple):
    by_code: Array  # [256, ROWS]
    slips: Array  # [64]
    shared: Array  # [3]
    runs: Array  # [2]: the chance that an insertion, or a deletion, goes on.
    outlook: Array  # [2, L + 2, 2 * REACH + CELLS], for lone and merged witnesses.
    slope: float  # Bases read per symbol if reads run on past the code; else 0.
    foreign_odds: float


class _Witnesses(NamedTuple):
    tables: Array  # [MAX_WITNESSES, ROWS, columns]
    lengths: Array
    merged: Array
    origins: Array  # How many bases are used up at cell 0 of each witness's band.


class _Beam(NamedTuple):
    """The two halves of the first four arrays take turns as parents and children."""

    bands: Array  # [2 * slots, 2, CELLS]; a slot is witness * width + hypothesis.
    astray: Array  # [2 * slots]
    ratios: Array  # [2 * slots, 4]: how each next symbol would scale the witness's likelihood.
    states: Array  # [2, width]
    weights: Array  # [width]
    growth: Array  # [width, 4]: the product of `ratios` over the witnesses.
    children: Array  # [4 * width]
    child_bits: Array  # The same memory, as integers.
    trail: Array  # [L, width]: parent * 4 + symbol.
    histogram: Array


def search(
    clusters: Clusters, priors: Array, key: int, width: int, foreign_odds: float, open_ended: bool
) -> tuple[Symbols, Array]:
    """The best path for each cluster, as symbols, and its log odds.

    `priors` is [L, 4], by message value. `foreign_odds` is the prior against a cluster being of this code.
    """
    length, reads = len(priors), clusters.reads
    columns = int(reads.lengths.max(initial=0)) + 2 * MARGIN
    counts = np.zeros((3, MAX_WITNESSES), np.int64)
    witnesses = _Witnesses(np.empty((MAX_WITNESSES, ROWS, columns), np.float32), *counts)
    slots = max(width * FULL_WIDTH_WITNESSES, min(width, 32) * MAX_WITNESSES)
    children = np.empty(4 * width)
    beam = _Beam(
        np.empty((2 * slots, 2, CELLS), np.float32),
        np.empty(2 * slots, np.float32),
        np.empty((2 * slots, 4), np.float32),
        np.empty((2, width), np.uint64),
        np.empty(width),
        np.empty((width, 4)),
        children,
        children.view(np.int64),
        np.empty((length, width), np.int32),
        np.empty(BINS, np.int64),
    )
    symbols, confidence = np.empty((len(clusters), length), np.uint8), np.empty(len(clusters))
    _search_all(
        reads.codes,
        reads.offsets,
        np.ascontiguousarray(clusters.bounds, np.int64),
        _model(clusters.rates, length, foreign_odds, open_ended),
        np.ascontiguousarray(priors),
        np.uint64(key),
        witnesses,
        beam,
        symbols,
        confidence,
    )
    return symbols, confidence


def _model(rates: ErrorRates, length: int, foreign_odds: float, open_ended: bool) -> _Model:
    substitution = rates.by_quality[:, 0]
    private = np.maximum(substitution - rates.shared[0], substitution / 4)
    private[0] = 0.75
    runs = (rates.insertion_run, rates.deletion_run)
    _, insertion, deletion = rates.by_quality[-1]
    if open_ended:
        outlook = np.ones((2, length + 2, 2 * REACH + CELLS), np.float32)
    else:
        outlook = np.stack(
            [_outlook(length, *kind[1:], *runs) for kind in (rates.by_quality[-1], rates.shared)]
        )
    return _Model(
        code_rows(rates.by_quality),
        private / 3 / (1 - private),
        np.array(rates.shared, np.float64),
        np.array(runs, np.float32),
        outlook,
        float(1 + insertion - deletion) if open_ended else 0.0,
        foreign_odds,
    )


@functools.lru_cache(16)
def _outlook(
    length: int, insertion: float, deletion: float, insertion_run: float, deletion_run: float
) -> Array:
    """[symbols left, REACH + symbols left - bases left]: the chance that the lengths work out."""
    shortfall = np.arange(2 * REACH + CELLS) - REACH
    gaps = np.arange(12)
    step = np.concatenate([
        (insertion * (1 - insertion_run) * insertion_run**gaps)[::-1],
        [1 - insertion - deletion],
        deletion * (1 - deletion_run) * deletion_run**gaps,
    ])  # fmt: skip
    rows = [np.where(shortfall < 0, RAGGED_END * 0.5 ** np.abs(shortfall), shortfall == 0)]
    for _ in range(length + 1):
        rows.append(np.convolve(rows[-1], step, "same"))
    # A read with one long gap is far likelier than one with that many short ones.
    long_gap = LOSES_TRACK * (1 + np.arange(length + 2)[:, None] / 16) * 0.9 ** np.abs(shortfall)
    return np.asarray(rows + long_gap, np.float32)


@kernel
def _search_all(
    codes: Array,
    offsets: Array,
    bounds: Array,
    model: _Model,
    priors: Array,
    key: np.uint64,
    witnesses: _Witnesses,
    beam: _Beam,
    symbols: Symbols,
    confidence: Array,
) -> None:
    leaders, starts = np.empty(len(offsets), np.int64), np.empty(len(offsets), np.int64)
    for cluster in range(len(confidence)):
        first, stop, count = bounds[cluster], bounds[cluster + 1], np.int64(0)
        group_siblings(codes, offsets, first, stop, leaders)
        for leader in range(first, stop):
            length = offsets[leader + 1] - offsets[leader]
            if leaders[leader] != leader or count == MAX_WITNESSES or length == 0:
                continue
            siblings = 0
            for read in range(leader, stop):
                starts[siblings] = offsets[read]
                siblings += leaders[read] == leader
            table = witnesses.tables[count]
            if siblings == 1:
                lone_table(codes[offsets[leader] : offsets[leader + 1]], model.by_code, table)
            else:
                merged_table(codes, starts[:siblings], length, model.slips, model.shared, table)
            witnesses.lengths[count], witnesses.merged[count] = length, siblings > 1
            count += 1
        confidence[cluster] = _search_one(model, priors, key, witnesses, count, beam, symbols[cluster])


@inner_loop
def _search_one(
    model: _Model,
    priors: Array,
    key: np.uint64,
    witnesses: _Witnesses,
    count: Int,
    beam: _Beam,
    path: Symbols,
) -> float:
    length = len(priors)
    width = min(len(beam.weights), len(beam.astray) // 2 // max(count, 1))
    weights, growth, children, trail, states = (
        beam.weights,
        beam.growth,
        beam.children,
        beam.trail,
        beam.states,
    )
    alive: Int = np.int64(1)
    best: Int = np.int64(0)
    weights[0], states[0, 0] = 1.0, key
    scale, dropped = 1.0, 0.0  # A weight of 1 stands for these odds against a random sequence.
    for depth in range(length):
        _extend(model, witnesses, count, beam, width, np.int64(depth), alive, best)
        before, uncoded, heaviest, coded = 0.0, 0.0, 1e-300, 0.0
        for parent in range(alive):
            weight, offset = weights[parent], offset_of(states[depth & 1, parent])
            before += weight
            for symbol in range(4):
                child = weight * growth[parent, symbol]
                uncoded += child
                child *= priors[depth, (symbol - offset) & 3]
                children[4 * parent + symbol] = child
                coded += child
                heaviest = max(heaviest, child)
        scale *= heaviest * 4 * before / (uncoded + 1e-300)
        if scale > 1e200:  # Only ratios matter by now, and long strands would overflow.
            scale, dropped = scale * 1e-100, dropped * 1e-100
        cutoff = _cutoff(beam, 4 * alive, heaviest, width)
        kept, survivors = 0.0, 0
        for child_index in range(4 * alive):
            trail[depth, survivors] = child_index
            survivors += children[child_index] > cutoff
            if survivors == width:
                break
        if survivors == 0:  # More exact ties than the beam holds.
            survivors, trail[depth, 0] = 1, _heaviest(children, 4 * alive)
        alive, best = survivors, 0
        for survivor in range(alive):
            child_index = trail[depth, survivor]
            state = states[depth & 1, child_index >> 2]
            states[~depth & 1, survivor] = advance(state, (child_index - offset_of(state)) & 3)
            weights[survivor] = children[child_index] / heaviest
            kept += children[child_index]
            if children[child_index] == heaviest:
                best = survivor
        dropped += scale * max(coded - kept, 0.0) / heaviest
    rivals = 0.0
    for survivor in range(alive):
        rivals += weights[survivor] if survivor != best else 0.0
    for depth in range(length - 1, -1, -1):
        path[depth], best = trail[depth, best] & 3, trail[depth, best] >> 2
    return math.log(max(scale, 1e-300)) - math.log(scale * rivals + dropped + model.foreign_odds)


@helper
def _heaviest(children: Array, count: Int) -> int:
    best = 0
    for child in range(count):
        if children[child] > children[best]:
            best = child
    return best


@helper
def _cutoff(beam: _Beam, count: Int, heaviest: float, width: int) -> float:
    """A weight that at most `width` children exceed. Wider beams also keep lighter children."""
    floor = heaviest * 1e-4 / (width * width)
    above = 0
    for child in range(count):
        above += beam.children[child] > floor
    if above <= width:
        return floor
    # The top bits of a float are its logarithm, near enough.
    histogram, top = beam.histogram, np.float64(heaviest).view(np.int64) >> 50
    for slot in range(BINS):
        histogram[slot] = 0
    for child in range(count):
        histogram[np.uint64(min(top - (beam.child_bits[child] >> 50), BINS - 1))] += 1
    above, slot = histogram[0], 1
    while slot < BINS - 1 and above + histogram[slot] <= width:
        above += histogram[slot]
        slot += 1
    return max(floor, float(np.int64((top - slot + 1) << 50).view(np.float64)))


@helper
def _outlook_at(model: _Model, merged: int, symbols_left: int, bases_left: int) -> Any:
    """The band's weights, when cell 0 has `bases_left`."""
    _, rows, columns = model.outlook.shape
    column = min(max(REACH + symbols_left - bases_left, 0), 2 * REACH)
    return load(model.outlook, (merged * rows + symbols_left) * columns + column)


@inner_loop
def _extend(
    model: _Model,
    witnesses: _Witnesses,
    count: Int,
    beam: _Beam,
    width: int,
    depth: Int,
    alive: Int,
    best: Int,
) -> None:
    """Build the bands of the hypotheses at `depth` from their parents', and weigh their four children."""
    bands, astray, ratios, growth, tables = (
        beam.bands,
        beam.astray,
        beam.ratios,
        beam.growth,
        witnesses.tables,
    )
    length, columns = len(beam.trail), tables.shape[2]
    left, slots, here, there = length - depth, len(astray) // 2, depth & 1, ~depth & 1
    steps = beam.trail[max(depth - 1, 0)]
    insertion_run, deletion_run = fill(model.runs[0]), fill(model.runs[1])
    insertion_stop, deletion_stop = fill(1 - model.runs[0]), fill(1 - model.runs[1])
    for hypothesis in range(alive):
        for symbol in range(4):
            growth[hypothesis, symbol] = 1.0
    for witness in range(count):
        bases, merged, first = witnesses.lengths[witness], witnesses.merged[witness], witness * width
        old_origin, move = -CELLS // 2, 0
        if depth:
            old_origin = witnesses.origins[witness]
            guide = there * slots + first + (steps[best] >> 2)
            move = _steer(model, beam, guide, merged, bases, old_origin, depth, length)
        origin = witnesses.origins[witness] = old_origin + move
        table = witness * ROWS * columns + MARGIN
        outlook = _outlook_at(model, merged, left, bases - origin)
        if_deleted = _outlook_at(model, merged, left - 1, bases - origin)
        if_emitted = _outlook_at(model, merged, left - 1, bases - origin - 1)
        fit_a, fit_c = (load(tables, table + origin), load(tables, table + columns + origin))
        fit_g, fit_t = (
            load(tables, table + 2 * columns + origin),
            load(tables, table + 3 * columns + origin),
        )
        fit_a, fit_c, fit_g, fit_t = (
            fit_a * if_emitted,
            fit_c * if_emitted,
            fit_g * if_emitted,
            fit_t * if_emitted,
        )
        insert = load(tables, table + INSERT * columns + origin - 1)
        delete = load(tables, table + DELETE * columns + origin)
        keep = load(tables, table + KEEP * columns + origin)
        reentry = np.float32(FINDS_TRACK) / total(outlook)
        for hypothesis in range(alive):
            slot = here * slots + first + hypothesis
            if depth:
                parent, symbol = there * slots + first + (steps[hypothesis] >> 2), steps[hypothesis] & 3
                shrink = np.float32(1) / ratios[np.uint64(parent), np.uint64(symbol)]
                emitted = load(bands, 2 * CELLS * parent) * load(
                    tables, table + symbol * columns + old_origin
                )
                deleted = load(bands, 2 * CELLS * parent + CELLS) * fill(shrink)
                if move == 0:
                    emitted = up(emitted)
                elif move == 1:
                    deleted = down(deleted)
                else:
                    emitted, deleted = down(emitted), down(down(deleted))
                lost = astray[np.uint64(parent)] * shrink
                emitted = emitted * fill(shrink) + fill(lost * reentry)
                lost = lost * np.float32(1 - FINDS_TRACK) + np.float32(LOSES_TRACK)
            else:
                emitted, deleted, lost = load(_START, 0), fill(0), np.float32(STARTS_ASTRAY)
                emitted = emitted * fill(1 / total(emitted * outlook))
            inserted = up(emitted) * insert
            emitted = emitted + (inserted + up(inserted) * insertion_run) * insertion_stop
            will_emit = emitted * keep + deleted * deletion_stop
            will_delete = emitted * delete + deleted * deletion_run
            store(bands, 2 * CELLS * slot, will_emit)
            store(bands, 2 * CELLS * slot + CELLS, will_delete)
            astray[np.uint64(slot)] = lost
            blind = will_delete * if_deleted + fill(lost * np.float32(1 / CELLS))
            a, c = will_emit * fit_a + blind, will_emit * fit_c + blind
            store_totals(ratios, 4 * slot, a, c, will_emit * fit_g + blind, will_emit * fit_t + blind)
            for symbol in range(4):
                growth[hypothesis, symbol] *= ratios[np.uint64(slot), symbol]


_CELL_NUMBERS = np.arange(CELLS, dtype=np.float32)
_START = np.where(_CELL_NUMBERS > CELLS // 2, RAGGED_END * 0.5 ** (_CELL_NUMBERS - CELLS // 2), 0).astype(
    np.float32
)
_START[CELLS // 2] = 1


@helper
def _steer(
    model: _Model, beam: _Beam, guide: int, merged: int, bases: int, origin: int, depth: int, length: int
) -> int:
    """How far a band moves, 0 to 2 bases, to stay centred on where the best hypothesis has the read."""
    mass = load(beam.bands, 2 * CELLS * guide) * _outlook_at(
        model, merged, length - depth + 1, bases - origin
    )
    lost = beam.astray[np.uint64(guide)]
    line = (depth - 1) * (model.slope if model.slope else bases / length) - origin
    centre = (total(mass * load(_CELL_NUMBERS, 0)) + lost * line) / (total(mass) + lost)
    move = 0 if centre < CELLS // 2 - 1.5 else 1 if centre < CELLS // 2 + 0.5 else 2
    return min(move, bases - origin)
