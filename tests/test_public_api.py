"""The public names, pinned. Lines may be added to public_api.txt; none may go or change after a release."""

import dataclasses
import inspect
import re
from pathlib import Path

import click

import dnaarchive
import dnaarchive.stages
import dnaarchive.testing
from dnaarchive import cli, results
from dnaarchive.pipeline import CORE_STAGES
from dnaarchive.registry import OWN_PACKAGE, registry

ROOT = Path(__file__).parent.parent
PINNED = Path(__file__).with_name("public_api.txt")


def members(name, thing):
    yield name
    if inspect.isclass(thing):
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        for member in {*fields, *vars(thing)}:
            if not member.startswith(("_", "model_")):
                yield from members(f"{name}.{member}", getattr(thing, member, None))
    elif inspect.isroutine(thing):
        parameters = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
        for place, parameter in enumerate(parameters):
            yield f"{name}({'*' if parameter.kind == parameter.KEYWORD_ONLY else place}: {parameter.name})"


def public_names():
    for module in (dnaarchive, dnaarchive.stages, dnaarchive.testing):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))
    for name, kind in vars(results).items():
        if dataclasses.is_dataclass(kind):
            yield from members(f"result {name}", kind)
    context = click.Context(cli.command_line)
    for name in cli.command_line.list_commands(context):
        options = [
            p for p in cli.command_line.get_command(context, name).params if isinstance(p, click.Option)
        ]
        yield from (f"command {name} {flag}".strip() for flag in ["", *(f for o in options for f in o.opts)])
    models = {f"{o.kind} {o.name}": o.load() for o in registry().offers.values() if o.origin == OWN_PACKAGE}
    for name, model in {**models, **CORE_STAGES}.items():
        yield from (f"stage {name} {option}".strip() for option in ["", *model.model_fields])


def test_the_public_names_are_the_pinned_ones():
    assert sorted(public_names()) == PINNED.read_text().splitlines()


def imports(folder):
    sources = "".join(path.read_text() for path in folder.rglob("*.py"))
    return set(re.findall(r"^\s*(?:from|import) (dnaarchive[\w.]*)", sources, re.MULTILINE))


def test_the_core_imports_no_plugin_and_plugins_only_the_public_api():
    assert {name.partition(".")[0] for name in imports(ROOT / "dnaarchive")} == {"dnaarchive"}
    of_core = {name for name in imports(ROOT / "plugins") if name.partition(".")[0] == "dnaarchive"}
    assert {"dnaarchive.stages"} <= of_core <= {"dnaarchive", "dnaarchive.stages", "dnaarchive.testing"}


if __name__ == "__main__":
    PINNED.write_text("".join(f"{name}\n" for name in sorted(public_names())))
