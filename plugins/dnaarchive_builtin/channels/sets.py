"""The (s, t, epsilon) channel of "Coding over Sets for DNA Storage"."""

from bisect import bisect_left
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, NonNegativeInt

from dnaarchive import InputError
from dnaarchive.stages import Channel, Molecules, Reads

BASES = "ACGT"


class SetChannel(Channel):
    """The paper's channel: s strands are lost, and t others have up to epsilon errors each."""

    whole_pool: ClassVar[bool] = True

    s: int = Field(0, ge=0, description="Strands lost.")
    t: NonNegativeInt | Literal["all"] = Field(0, description="Strands with errors, or 'all'.")
    epsilon: int | None = Field(None, ge=1, le=10_000, description="Errors in each; unlimited if not given.")
    metric: Literal["hamming", "levenshtein"] = Field(
        "hamming", description="Substitutions, or insertions and deletions."
    )
    placement: Literal["random", "steal", "collapse"] = Field(
        "random",
        description="Errors at random, or those that give a strand another's start, or make it another.",
    )

    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        words = molecules.sequences.to_text()
        t = max(len(words) - self.s, 0) if self.t == "all" else self.t
        if self.s + t > len(words):
            raise InputError(f"s + t is {self.s + t:,}, but the pool has only {len(words):,} strands.")
        _, spoiled, intact = np.split(rng.permutation(len(words)), [self.s, self.s + t])
        # A collapse needs a victim that stays as it is; a start can be stolen from any strand.
        stay = np.concatenate([intact, spoiled[: not len(intact)]])
        victims = sorted(words if self.placement == "steal" else (words[row] for row in stay))
        received = {words[row]: row for row in intact}
        for row in spoiled:
            received.setdefault(self._spoil(words[row], victims, rng), row)
        ordered = sorted(received, key=received.__getitem__)
        parents = np.array([received[word] for word in ordered], np.int64)
        return molecules.with_sequences(Reads.from_text(ordered), molecules.copies[parents], parents)

    def _spoil(self, word: str, victims: list[str], rng: np.random.Generator) -> str:
        hamming = self.metric == "hamming"
        if self.placement == "random" and self.epsilon:
            return (_substitute if hamming else _insert_and_delete)(word, self.epsilon, rng)
        if self.placement == "random":
            return _random_bases(max(0, len(word) + (0 if hamming else int(rng.integers(-1, 2)))), rng)
        goal = _neighbour(word, victims)
        if self.placement == "steal":
            goal = goal[: len(goal) // 2] + _random_bases(len(goal) - len(goal) // 2, rng)
        if self.epsilon is None:
            return goal
        return (_substitute_towards if hamming else _edit_towards)(word, goal, self.epsilon)


def _random_bases(length: int, rng: np.random.Generator) -> str:
    return "".join(BASES[base] for base in rng.integers(4, size=length))


def _substitute(word: str, count: int, rng: np.random.Generator) -> str:
    bases = list(word)
    for at in rng.permutation(len(word))[:count]:
        bases[at] = BASES.replace(bases[at], "")[rng.integers(3)]
    return "".join(bases)


def _insert_and_delete(word: str, count: int, rng: np.random.Generator) -> str:
    for _ in range(count):
        deleted = int(bool(word) and rng.random() < 0.5)
        at = rng.integers(len(word) + 1 - deleted)
        word = word[:at] + _random_bases(1 - deleted, rng) + word[at + deleted :]
    return word


def _neighbour(word: str, ordered: list[str]) -> str:
    """The other word that shares the longest start with this one."""
    at = bisect_left(ordered, word)
    others = (other for other in ordered[max(at - 1, 0) : at + 2] if other != word)
    return max(others, key=lambda other: _differences(word, other)[:1], default=word)


def _differences(word: str, other: str) -> list[int]:
    return [at for at, (own, its) in enumerate(zip(word, other)) if own != its]


def _substitute_towards(word: str, goal: str, count: int) -> str:
    differences = _differences(word, goal)[:count]
    end = differences[-1] + 1 if differences else 0
    return goal[:end] + word[end:]


def _edit_towards(word: str, goal: str, count: int) -> str:
    """Make the first `count` insertions and deletions of a shortest way from the word to the goal."""
    # Bit-parallel longest common subsequence: bit i of idle[j] says that the word's base i from the
    # end adds nothing to the match with the goal's last j bases.
    matches = {base: sum(1 << i for i, own in enumerate(word[::-1]) if own == base) for base in set(goal)}
    idle = [2 ** len(word) - 1]
    for base in goal[::-1]:
        matched = idle[-1] & matches[base]
        idle.append((idle[-1] + matched | idle[-1] - matched) & idle[0])
    i, j = len(word), len(goal)
    while count and (i or j):
        if i and j and word[-i] == goal[-j]:
            i, j = i - 1, j - 1
        elif i and idle[j] >> i - 1 & 1:
            i, count = i - 1, count - 1
        else:
            j, count = j - 1, count - 1
    return goal[: len(goal) - j] + word[len(word) - i :]
