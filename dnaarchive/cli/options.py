"""Options that several commands share."""

import click

settings = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Override one option, as in outer.delta=20."
)
force = click.option("--force", is_flag=True, help="Replace output that already exists.")
jobs = click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Threads to use.  [default: all cores]"
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
reads = click.argument("reads", nargs=-1, required=True, type=click.Path(allow_dash=True, readable=False))
known_primers = click.option(
    "--primers", metavar="none|NAME|FWD,REV", help="The primers, if known.  [default: found in the reads]"
)
memory = click.option(
    "--memory",
    metavar="SIZE",
    help="Reads past this budget spill to disk.  [default: 1.5GB]",
)
scratch = click.option("--scratch", metavar="DIR", help="Where they spill.  [default: beside the output]")
