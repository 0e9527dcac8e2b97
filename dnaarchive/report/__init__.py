"""The report of a restore: a page for people, or JSON for programs."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.files import PathLike, check_target, replacing
from dnaarchive.report.page import render_page
from dnaarchive.results import Run

SCHEMA_VERSION = 1
"""Rises when a key goes or changes its meaning. New keys may appear without that."""


def check_report_path(
    path: PathLike, force: bool, inputs: Iterable[Path] = (), folder_comes_later: bool = False
) -> None:
    """Refuse, before any work starts, a report that could not be written at the end."""
    if Path(path).suffix.lower() not in (".html", ".htm", ".json"):
        raise InputError(
            f"{path}: the extension chooses the report's format. End the name in .html or .json."
        )
    if not folder_comes_later:
        check_target(Path(path), force, inputs)


def write_report(run: Run, path: PathLike) -> None:
    target = Path(path)
    text = render_json(run) if target.suffix.lower() == ".json" else render_page(run, version("dnaarchive"))
    with replacing(target) as draft:
        draft.write_bytes(text.encode())


def render_json(run: Run) -> str:
    stamp = {"schema_version": SCHEMA_VERSION, "dnaarchive_version": version("dnaarchive")}
    return json.dumps(_plain(stamp | vars(run)), indent=1) + "\n"


def _plain(value: object) -> object:
    """The value in the types that JSON has, which include neither NaN nor infinity."""
    if is_dataclass(value):
        value = vars(value)
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)
