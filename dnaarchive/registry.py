"""Finds the installed plugins. One that is broken, or takes another's name, leaves the rest working."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

import pluggy

from dnaarchive import stages
from dnaarchive.errors import InputError, printable, suggest
from dnaarchive.stages import hooks
from dnaarchive.stages.base import Plugin

FILES_VARIABLE = "DNAARCHIVE_PLUGINS"
"""Names Python files to load as plugins, separated as in PATH."""
KINDS: dict[str, tuple[str, tuple[type[Plugin], ...]]] = {
    "compress": ("register_compressors", (stages.Compressor,)),
    "outer": ("register_outer_codes", (stages.OuterCode, stages.ForeignFormat)),
    "inner": ("register_inner_codes", (stages.InnerCode,)),
    "map": ("register_mappers", (stages.Mapper,)),
    "cluster": ("register_clusterers", (stages.Clusterer,)),
    "channel": ("register_channels", (stages.Channel,)),
}
OWN_PACKAGE = "dnaarchive"


@dataclass(frozen=True)
class Offer:
    """One registered plugin, not yet imported."""

    kind: str
    name: str
    origin: str
    target: type[Plugin] | str

    def load(self) -> type[Plugin]:
        try:
            found: object = self.target
            if isinstance(self.target, str):
                module, _, attribute = self.target.partition(":")
                found = getattr(importlib.import_module(module), attribute)
            bases = KINDS[self.kind][1]
            if not (isinstance(found, type) and issubclass(found, bases)):
                raise TypeError(f"it is not a subclass of {bases[0].__name__}")
            if found.__abstractmethods__:
                raise TypeError(f"it does not define {', '.join(sorted(found.__abstractmethods__))}")
        except (Exception, SystemExit) as error:
            raise InputError(f"The {self.kind} plugin '{self.name}' {_broken(self.origin, error)}") from error
        return found


@dataclass
class Registry:
    offers: dict[tuple[str, str], Offer] = field(default_factory=dict)
    clashes: dict[tuple[str, str], str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def find(self, kind: str, name: str) -> type[Plugin]:
        if (kind, name) in self.clashes:
            raise InputError(self.clashes[kind, name])
        if (kind, name) not in self.offers:
            choices = suggest(name, (known for its_kind, known in self.offers if its_kind == kind))
            raise InputError(
                f"No {kind} plugin is called '{printable(name)}'. {choices} If it comes from another "
                f"package, install that package, or name its file in {FILES_VARIABLE}."
                + "".join(f"\n{problem}" for problem in self.problems)
            )
        return self.offers[kind, name].load()

    def add(self, origin: str, load: Callable[[], object]) -> None:
        """Take all the offers of one package or file, or none if it fails."""
        offered: list[Offer] = []

        def register(kind: str, name: str, target: type[Plugin] | str) -> None:
            if not (isinstance(name, str) and name):
                raise TypeError(f"register takes a name and then a class, not {name!r} first")
            offered.append(Offer(kind, name, origin, target))

        try:
            manager = pluggy.PluginManager("dnaarchive")
            manager.add_hookspecs(hooks)
            manager.register(load(), origin)
            manager.check_pending()
            for kind, (hook, _) in KINDS.items():
                getattr(manager.hook, hook)(register=functools.partial(register, kind))
        except (Exception, SystemExit) as error:
            self.problems.append(f"A plugin {_broken(origin, error)}")
            return
        if not offered:
            self.problems.append(f"{origin} offers no plugin. Mark its register_ functions with @hookimpl.")
        for offer in offered:
            first = self.offers.setdefault((offer.kind, offer.name), offer)
            if first is not offer:
                self._note_clash(first, offer)

    def _note_clash(self, first: Offer, second: Offer) -> None:
        clash = f"{first.origin} and {second.origin} both offer the {first.kind} plugin '{first.name}'."
        if first.origin == OWN_PACKAGE:  # Pools already written rely on the built-in names.
            self.problems.append(f"{clash} The built-in one is used; rename or uninstall the other.")
        else:
            self.clashes[first.kind, first.name] = f"{clash} Uninstall one of them."
            self.problems.append(self.clashes[first.kind, first.name])


def _broken(origin: str, error: BaseException) -> str:
    missing = error.name if isinstance(error, ModuleNotFoundError) else None
    remedy = (
        f"Install '{missing.partition('.')[0]}', which it needs."
        if missing
        else f"Update or remove {origin}."
    )
    return f"from {origin} is broken ({type(error).__name__}: {error}). {remedy}"


def _import_file(path: Path) -> object:
    name = f"dnaarchive_file_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError("it is not a Python file")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def registry() -> Registry:
    return _discover(os.environ.get(FILES_VARIABLE, ""))


@functools.cache
def _discover(files: str) -> Registry:
    found = Registry()
    points = [(p.dist.name if p.dist else p.name, p) for p in metadata.entry_points(group="dnaarchive")]
    for origin, point in sorted(points, key=lambda pair: (pair[0] != OWN_PACKAGE, pair[0])):
        found.add(origin, point.load)
    for file in dict.fromkeys(filter(None, files.split(os.pathsep))):
        found.add(file, functools.partial(_import_file, Path(file)))
    return found
