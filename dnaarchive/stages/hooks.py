"""The pluggy hooks, one per kind of stage. They only register things."""

from collections.abc import Callable

import pluggy

from dnaarchive.stages.base import Plugin

_hookspec = pluggy.HookspecMarker("dnaarchive")
hookimpl = pluggy.HookimplMarker("dnaarchive")

Register = Callable[[str, type[Plugin] | str], None]
"""Takes a name and a plugin class, or "module:Class" to put off the import until it is used."""


@_hookspec
def register_compressors(register: Register) -> None:
    """Offer `Compressor` classes."""


@_hookspec
def register_outer_codes(register: Register) -> None:
    """Offer `OuterCode` and `ForeignFormat` classes."""


@_hookspec
def register_inner_codes(register: Register) -> None:
    """Offer `InnerCode` classes."""


@_hookspec
def register_mappers(register: Register) -> None:
    """Offer `Mapper` classes."""


@_hookspec
def register_clusterers(register: Register) -> None:
    """Offer `Clusterer` classes."""


@_hookspec
def register_channels(register: Register) -> None:
    """Offer `Channel` classes."""
