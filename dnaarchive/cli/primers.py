"""`dnaarchive primers`."""

import json

import click

from dnaarchive.cli import options


@click.command(context_settings={"show_default": True})
@click.option("-n", "--pairs", type=click.IntRange(1, 1000), default=1, metavar="N", help="Pairs to design.")
@click.option(
    "--avoid",
    multiple=True,
    metavar="FWD,REV|FILE",
    help="Primers already in the tube, or a list, table or FASTA file of them. May be repeated.",
)
@click.option("--length", type=click.IntRange(16, 36), default=20, metavar="NT", help="Bases per primer.")
@click.option(
    "--distance",
    type=click.IntRange(1),
    default=6,
    metavar="N",
    help="Fewest mismatches between two primers.",
)
@click.option(
    "--tm", type=float, metavar="CELSIUS", help="Melting temperature.  [default: typical for the length]"
)
@click.option("--seed", type=int, default=0, metavar="N", help="The same seed gives the same pairs.")
@options.as_json
def primers(
    pairs: int, avoid: tuple[str, ...], length: int, distance: int, tm: float | None, seed: int, as_json: bool
) -> None:
    """Design primer pairs, so that PCR can pick one archive from a tube.

    Prints one FWD,REV to a line, both 5' to 3', ready for `archive --primers`.
    """
    from dnaarchive.writing.primer_design import design_primers, gc_count, melting_temperature
    from dnaarchive.writing.tube import tube_primers

    taken = tube_primers(avoid)
    designed = design_primers(pairs, length=length, distance=distance, tm=tm, avoid=taken, seed=seed)

    def facts(primer: str) -> dict[str, object]:
        melts, gc = melting_temperature(primer), gc_count(primer) / length
        return {"sequence": primer, "tm": round(melts, 1), "gc": round(gc, 3)}

    if as_json:
        rows = [{"forward": facts(pair.forward), "reverse": facts(pair.reverse)} for pair in designed]
        click.echo(json.dumps(rows, indent=2))
        return
    click.echo("\n".join(map(str, designed)))
    melting = sorted(melting_temperature(primer) for pair in designed for primer in vars(pair).values())
    others = f" and the {len(taken):,} in the tube" if taken else ""
    click.echo(
        f"These melt at {melting[0]:.1f} to {melting[-1]:.1f} °C, and differ from each other{others} "
        f"in at least {distance} bases.",
        err=True,
    )
