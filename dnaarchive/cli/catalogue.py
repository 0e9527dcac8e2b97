"""`dnaarchive plugins` and `dnaarchive pipelines`: what there is to choose from."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dnaarchive.errors import InputError, printable, suggest

if TYPE_CHECKING:
    from pydantic import BaseModel

    from dnaarchive.registry import Offer


@click.command()
@click.argument("name", required=False)
def plugins(name: str | None) -> None:
    """List the installed plugins, or show the options of one."""
    from dnaarchive.pipeline import CORE_STAGES
    from dnaarchive.registry import KINDS, registry

    found = registry()
    offers = sorted(found.offers.values(), key=lambda offer: (list(KINDS).index(offer.kind), offer.name))
    if name is None:
        for offer in offers:
            click.echo(f"{offer.kind:9}{offer.name:15}{_summary(offer)}")
        click.echo(f"\n'dnaarchive plugins NAME' shows options, also of the stages {', '.join(CORE_STAGES)}.")
    elif name in CORE_STAGES:
        _print_options(f"{name} (a stage without plugins)", CORE_STAGES[name])
    elif chosen := [offer for offer in offers if offer.name == name]:
        for offer in chosen:
            _print_options(f"{name} ({offer.kind} plugin, from {offer.origin})", found.find(offer.kind, name))
    else:
        choices = suggest(name, {*CORE_STAGES, *(offer.name for offer in offers)})
        raise InputError("\n".join([f"No plugin is called '{printable(name)}'. {choices}", *found.problems]))
    for problem in found.problems:
        click.echo(f"Warning: {problem}", err=True)


def _summary(offer: Offer) -> str:
    from dnaarchive.registry import OWN_PACKAGE

    try:
        summary = (offer.load().__doc__ or "").strip().partition("\n")[0]
    except InputError as error:
        return str(error)
    return summary if offer.origin == OWN_PACKAGE else f"{summary} [{offer.origin}]"


def _print_options(title: str, model: type[BaseModel]) -> None:
    from inspect import cleandoc

    click.echo(f"{title}\n{cleandoc(model.__doc__ or '')}\n")
    for key, field in model.model_fields.items():
        default = (
            "required" if field.is_required() else f"default {field.get_default(call_default_factory=True)}"
        )
        limits = [
            f"{words} {getattr(rule, bound)}"
            for rule in field.metadata
            for bound, words in (("ge", "at least"), ("gt", "over"), ("le", "at most"), ("lt", "under"))
            if getattr(rule, bound, None) is not None
        ]
        click.echo(f"  {key}: {field.description or ''} ({', '.join([default, *limits])})")
    click.echo("" if model.model_fields else "  It has no options.\n")


@click.command()
@click.argument("name", required=False)
def pipelines(name: str | None) -> None:
    """List the pipeline and channel presets, or show one in full."""
    import yaml

    from dnaarchive.config import CHANNELS, PIPELINES, load_document, preset_names
    from dnaarchive.pipeline import load_pipeline

    if name is None:
        for title, folder in (
            ("Pipelines, for --pipeline:", PIPELINES),
            ("\nChannels, for --channel:", CHANNELS),
        ):
            click.echo(title)
            for preset in preset_names(folder):
                click.echo(f"  {preset:18}{load_document(preset, folder).description}")
        return
    folder = CHANNELS if name in preset_names(CHANNELS) else PIPELINES
    if folder == PIPELINES:
        load_pipeline(name)
    stages = load_document(name, folder).stages
    click.echo(yaml.safe_dump(stages, sort_keys=False, default_flow_style=None, width=100), nl=False)
