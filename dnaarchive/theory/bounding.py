"""The paper's theorems and its Table I for one channel, beside what our encoders spend. Words are binary."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dnaarchive.errors import InputError, printable, suggest
from dnaarchive.theory import theorems
from dnaarchive.theory.counting import log2_binomial
from dnaarchive.theory.set_codes import MAX_LENGTH, set_code, whole_number

METRICS = ("hamming", "levenshtein")
LOG2_E = math.log2(math.e)


@dataclass(frozen=True)
class Theorem:
    number: int
    subject: str
    asymptotic: bool
    """If so, it holds as L grows with M = 2^(beta L), and may be false at this size."""
    bits: float | None
    """None where the theorem does not apply."""
    note: str


@dataclass(frozen=True)
class Construction:
    name: str
    options: dict[str, int]
    """The keywords for `set_code`."""
    paper: float
    """The redundancy in Table I."""
    approximate_bound: float
    """The last column of that row of Table I, which is for the row's own channel."""
    ours: float | None
    """The redundancy of our encoder; None if it refuses these parameters."""
    note: str


@dataclass(frozen=True)
class Bounds:
    """Redundancies in bits, as in the paper's Definition 2."""

    M: int
    L: int
    s: int
    t: int
    epsilon: int
    metric: str
    lower_bound: float
    """The best bound that is not asymptotic."""
    indexing_cost: float
    """c_M M: what an index in every word costs before anything is corrected."""
    theorems: tuple[Theorem, ...]
    constructions: tuple[Construction, ...]


def bounds(
    M: int, L: int, s: int = 0, t: int = 0, epsilon: int | None = None, metric: str = "hamming"
) -> Bounds:
    """The least redundancy for s lost words and `epsilon` errors in each of t, and the codes that apply.

    A set has M words of L bits. Without `epsilon`, errors are unlimited (epsilon = L).
    """
    L = whole_number("L", L, 1, MAX_LENGTH)
    M = whole_number("M", M, 1, 2 ** min(L, 64))
    s, t = whole_number("s", s, 0, M), whole_number("t", t, 0, M)
    epsilon = whole_number("epsilon", L if epsilon is None else epsilon, 1, L)
    if s + t > M:
        raise InputError(f"s + t is {s + t:,}, but a set has only M = {M:,} words.")
    if metric not in METRICS:
        raise InputError(f"There is no metric '{printable(str(metric))}'. {suggest(str(metric), METRICS)}")
    results = (*_theorems(M, L, s, t, epsilon, metric), _theorem_5(M, L, s, t, epsilon))
    best = max([0.0, *(result.bits or 0.0 for result in results if not result.asymptotic)])
    codes = (
        *_general_codes(M, L, s, t, (epsilon, metric) == (1, "hamming")),
        *_special_codes(M, L, s, t, epsilon, metric),
    )
    return Bounds(M, L, s, t, epsilon, metric, best, _indexing_cost(M, L), results, codes)


def _theorems(M: int, L: int, s: int, t: int, epsilon: int, metric: str) -> Iterator[Theorem]:
    subjects = ("substitutions", "insertions and deletions")
    packings, limits = (theorems.theorem_1, theorems.theorem_2), (theorems.theorem_3, theorems.theorem_4)
    for number, its_metric, subject, theorem in zip((1, 2), METRICS, subjects, packings):
        if metric != its_metric or not t:
            yield Theorem(number, subject, False, None, f"needs t > 0 and the {its_metric} metric")
            continue
        bits, spoiled = theorem(M, L, t, epsilon)
        notes = {
            "with the intersection size corrected to twice the paper's": number == 1,
            f"at t = {spoiled:,}, where it is strongest": spoiled < t,
            "takes no account of losses": s > 0,
        }
        yield Theorem(number, subject, False, bits, "; ".join(note for note in notes if notes[note]))
    for number, its_metric, subject, limit in zip((3, 4), METRICS, subjects, limits):
        applies = metric == its_metric and t == M
        note = (
            "holds as L grows, with M = 2^(beta L)" if applies else f"needs t = M and the {its_metric} metric"
        )
        yield Theorem(
            number, f"{subject} in every word", True, limit(M, L, epsilon) if applies else None, note
        )


def _theorem_5(M: int, L: int, s: int, t: int, epsilon: int) -> Theorem:
    spoiled = min(t, max(M - s - 1, 0)) if epsilon == L else 0
    bits = theorems.theorem_5(M, L, s, spoiled) if s + spoiled else None
    if bits is None:
        note = "needs M + t < 2^L" if s + spoiled else "needs losses or unlimited errors"
    elif epsilon < L:
        note = "for the losses alone, as epsilon < L" if t else ""
    else:
        note = f"at t = {spoiled:,}, as it needs s + t < M" if spoiled < t else ""
    return Theorem(5, "losses and unlimited errors", False, bits, note)


def _indexing_cost(M: int, L: int) -> float:
    return float(log2_binomial(2**L, M) - M * (L - (M - 1).bit_length()))


def exact_c3(M: int, L: int, delta: int, group: int) -> float:
    """The redundancy of Construction 3, if there were an MDS code on any alphabet."""
    groups = M // group
    per_group = log2_binomial(2**L >> (groups - 1).bit_length(), group)
    return float(log2_binomial(2**L, M) - (groups - delta) * per_group)


def approximate_c3(M: int, L: int, delta: int, group: int) -> float:
    per_group = LOG2_E + math.log2(group) / 2
    return group * delta * (L - math.log2(M) + LOG2_E) + M / group * per_group - delta * LOG2_E


def _general_codes(M: int, L: int, s: int, t: int, one_substitution: bool) -> Iterator[Construction]:
    delta, bound = s + 2 * t, (s + t) * L + t * math.log2(M)
    if delta >= M:
        return
    indexed = _indexing_cost(M, L) + delta * (L - (M - 1).bit_length())
    yield _construction("c1", M, L, {"delta": delta}, indexed, bound)
    own_row = one_substitution and (s, t) == (0, 1)
    yield _construction("c2", M, L, {"delta": delta}, delta * L, math.log2(L) if own_row else bound)
    groups = [2**power for power in range(M.bit_length()) if M % 2**power == 0 and M >> power > delta]
    best = min(groups, key=lambda group: exact_c3(M, L, delta, group))

    def c3(group: int) -> Construction:
        note = f"exact value of the paper's construction: {exact_c3(M, L, delta, group):,.1f}"
        paper = approximate_c3(M, L, delta, group)
        return _construction("c3", M, L, {"delta": delta, "group": group}, paper, bound, note)

    # Our encoder stores whole bits in a group, so a neighbour of the paper's best group may suit it better.
    near = {group: c3(group) for group in (best, best // 2, best * 2) if group in groups}
    ours = min(near, key=lambda group: near[group].ours or math.inf)
    yield from (near[group] for group in sorted({best, ours}))


def _special_codes(M: int, L: int, s: int, t: int, epsilon: int, metric: str) -> Iterator[Construction]:
    if s or not t:
        return
    if metric == "levenshtein" and epsilon == 1:
        if t == 1:
            yield _construction("c4", M, L, {}, math.log2(L + 1), math.log2(L) - 1)
        yield _construction("c5", M, L, {}, M * math.log2(L + 1), M * (math.log2(L) - 1))
    if metric == "hamming" and 2 * epsilon < L:
        paper, bound = M * epsilon * (L - 1).bit_length(), M * epsilon * math.log2(L / epsilon)
        yield _construction("c6", M, L, {"epsilon": epsilon}, paper, bound)


def _construction(
    name: str, M: int, L: int, options: dict[str, int], paper: float, bound: float, note: str = ""
) -> Construction:
    try:
        return Construction(
            name, options, float(paper), bound, set_code(name, M, L, 2, **options).redundancy, note
        )
    except InputError as refusal:
        return Construction(
            name, options, float(paper), bound, None, "; ".join(filter(None, [note, str(refusal)]))
        )
