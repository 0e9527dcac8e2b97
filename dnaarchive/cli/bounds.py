"""`dnaarchive bounds`."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

import dnaarchive
from dnaarchive.cli import options

if TYPE_CHECKING:
    from dnaarchive.theory.bounding import Bounds


@click.command()
@click.option("-M", "M", type=int, required=True, help="Words in a set.")
@click.option("-L", "L", type=int, required=True, help="Bits in a word.")
@click.option("-s", type=int, default=0, show_default=True, help="Words lost.")
@click.option("-t", type=int, default=0, show_default=True, help="Words with errors.")
@click.option("--epsilon", type=int, metavar="E", help="Errors in each of the t words.  [default: unlimited]")
@click.option(
    "--metric",
    type=click.Choice(["hamming", "levenshtein"], case_sensitive=False),
    default="hamming",
    show_default=True,
    help="Substitutions, or insertions and deletions.",
)
@options.as_json
def bounds(M: int, L: int, s: int, t: int, epsilon: int | None, metric: str, as_json: bool) -> None:
    """Show the least redundancy for a channel, and what each construction spends.

    The theorems and Table I are those of "Coding over Sets for DNA Storage", for binary words.
    """
    result = dnaarchive.bounds(M, L, s, t, epsilon, metric)
    click.echo(json.dumps(dataclasses.asdict(result), indent=2) if as_json else "\n".join(_lines(result)))


def _lines(result: Bounds) -> Iterator[str]:
    errors = "any errors" if result.epsilon == result.L else f"up to epsilon = {result.epsilon:,} errors each"
    yield (
        f"Sets of M = {result.M:,} words of L = {result.L:,} bits. s = {result.s:,} are lost, and "
        f"t = {result.t:,} have {errors} ({result.metric} metric)."
    )
    yield f"Any code needs at least {_bits(result.lower_bound)} bits of redundancy."
    yield f"An index in every word costs {_bits(result.indexing_cost)} bits.\n"
    rows = [("lower bound", "bits", "")]
    for theorem in result.theorems:
        label = " (asymptotic)" if theorem.asymptotic else ""
        rows.append(
            (f"Theorem {theorem.number}{label}: {theorem.subject}", _bits(theorem.bits), theorem.note)
        )
    yield from _table(rows)
    yield ""
    if not result.constructions:
        yield "None of the paper's constructions corrects this."
        return
    codes = [("construction", "paper", "our encoder", "Table I's approximate bound", "")]
    for code in result.constructions:
        name = " ".join([code.name, *(f"{key}={value}" for key, value in code.options.items())])
        codes.append((name, _bits(code.paper), _bits(code.ours), _bits(code.approximate_bound), code.note))
    yield from _table(codes)


def _bits(bits: float | None) -> str:
    return "-" if bits is None else f"{bits:,.1f}"


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """A name, numbers and a note to a row."""
    first, *widths, _ = (max(map(len, column)) for column in zip(*rows))
    for name, *numbers, note in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, numbers, widths), note]).rstrip()
