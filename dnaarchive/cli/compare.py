"""`dnaarchive compare`."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

import dnaarchive
from dnaarchive.cli import options, plan, simulate
from dnaarchive.errors import InputError, printable

_NUMBER = r"\s*(\d{0,12}\.?\d{1,12}(?:[eE]-?\d{1,2})?)\s*"


@click.command()
@click.argument("pipelines", metavar="PIPELINE...", nargs=-1, required=True)
@click.option(
    "--vary",
    required=True,
    metavar="KEY=VALUES",
    help="What to sweep: depth=2,5,10, or a channel option, such as sequencing.errors=0.05:0.3:0.05 "
    "with --channel independent.",
)
@click.option("-o", "--output", required=True, type=Path, metavar="CSV", help="The table to write.")
@click.option(
    "--plot", type=Path, metavar="FILE", help="A .png, .svg or .pdf.  [default: the table's name, .png]"
)
@simulate.channel
@simulate.channel_settings
@simulate.depth
@click.option("--trials", default=10, show_default=True, metavar="N", help="For each pipeline and value.")
@click.option("--size", default="20kB", show_default=True, metavar="SIZE", help="Of the random data.")
@plan.length
@click.option("--oligos", type=int, metavar="N", help="Give every pipeline N oligos, to compare at one rate.")
@plan.primers
@click.option("--effort", type=int, metavar="N", help="As for restore.")
@simulate.seed
@options.jobs
@options.force
def compare(vary: str, output: Path, plot: Path | None, **arguments: Any) -> None:
    """Measure how often pipelines restore, as one setting of a channel varies."""
    key, values = _sweep(vary)
    plot = plot or output.parent / f"{output.stem}.png"
    given = {name: value for name, value in arguments.items() if value is not None}
    points = dnaarchive.compare(vary=key, values=values, output=output, plot=plot, **given)
    width = max(8, *(len(point.pipeline) for point in points))
    click.echo(f"{'pipeline':{width}} {'bit/nt':>6} {printable(key):>18} {'restored':>10}  95% interval")
    for point in points:
        wrong = f"  {point.wrong} WITH WRONG DATA" if point.wrong else ""
        click.echo(
            f"{printable(point.pipeline):{width}} {point.bits_per_nucleotide:6.2f} {point.value!s:>18} "
            f"{f'{point.successes}/{point.trials}':>10}  {point.low:4.0%} to {point.high:4.0%}{wrong}"
        )
    click.echo(f"Wrote {output} and {plot}.")


def _sweep(vary: str) -> tuple[str, list[Any]]:
    """The key and the values of KEY=A,B,C or KEY=FIRST:LAST:STEP."""
    from dnaarchive.config import parse_settings
    from dnaarchive.experiments.comparing import MAX_VALUES

    key, _, text = (part.strip() for part in vary.partition("="))
    usage = InputError(
        f"--vary {printable(vary)}: write KEY=A,B,C or KEY=FIRST:LAST:STEP, where KEY is depth or "
        "STAGE.OPTION, as in depth=2:10:2."
    )
    if not text or (key != "depth" and "." not in key):
        raise usage
    if ":" not in text:
        values = parse_settings([f"{key}=[{text}]"])[key]
        # YAML takes 1e-3 for text.
        return key, [float(v) if isinstance(v, str) and re.fullmatch(_NUMBER, v) else v for v in values]
    if not (match := re.fullmatch(":".join([_NUMBER] * 3), text)):
        raise usage
    first, last, step = map(Decimal, match.groups())
    if not step or last < first:
        raise usage
    steps = [first + step * number for number in range(min(int((last - first) / step), MAX_VALUES) + 1)]
    return key, [int(value) if value == int(value) else float(value) for value in steps]
