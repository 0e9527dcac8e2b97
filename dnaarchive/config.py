"""YAML files of stages, for pipelines and channels alike: limits, `extends`, `--set` and validation.

A file is a mapping from stage names to mappings of options. Every value remembers where it was
written, so that an error can point there.
"""

from __future__ import annotations

import codecs
import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from dnaarchive.errors import InputError, printable, suggest
from dnaarchive.files import PathLike, explaining_os_errors
from dnaarchive.registry import registry
from dnaarchive.stages.base import Plugin

MAX_BYTES = 256 * 1024
MAX_NESTING = 8
MAX_EXTENDS = 16
_HERE = Path(__file__).parent
# A wheel carries the presets inside the package; a checkout keeps them beside it.
PIPELINES = _HERE / "presets" if (_HERE / "presets").is_dir() else _HERE.parent / "pipelines"
CHANNELS = PIPELINES / "channels"

Settings = Mapping[str, Any] | Iterable[str]
"""Overrides, as {"outer.delta": 20} or ["outer.delta=20"]."""
Model = TypeVar("Model", bound=BaseModel)


@dataclass
class Document:
    """The stages of a file, in order, after `extends` and `--set`."""

    name: str
    description: str = ""
    stages: dict[str, dict[str, Any]] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    def place(self, key: str) -> str:
        """Where "stage" or "stage.option" was written."""
        return self.places.get(key) or self.places.get(key.partition(".")[0]) or self.name

    def update(self, stage: str, options: Mapping[str, Any]) -> None:
        """Merge options into a stage. Naming another plugin drops the old plugin's options."""
        current = self.stages.setdefault(stage, {})
        if "plugin" in current and options.get("plugin", current["plugin"]) != current["plugin"]:
            current.clear()
        current.update(options)

    def plugin(self, stage: str, kind: str) -> tuple[str, Plugin]:
        """The name of the stage's plugin, and the plugin with its options validated."""
        name = self.stages.get(stage, {}).get("plugin")
        if not isinstance(name, str):
            hint = self._misspelt_plugin_key(stage)
            raise InputError(f"{self.place(stage)}: '{stage}' needs a line 'plugin: NAME'.{hint}")
        try:
            model = registry().find(kind, name)
        except InputError as error:
            raise InputError(f"{self.place(f'{stage}.plugin')}: {error}") from error
        options = {key: value for key, value in self.stages[stage].items() if key != "plugin"}
        return name, self.validate(stage, model, options)

    def _misspelt_plugin_key(self, stage: str) -> str:
        if stage not in self.stages:
            return " To take it from a preset, start the file with 'extends: default'."
        return f" It has: {printable(', '.join(self.stages[stage]))}." if self.stages[stage] else ""

    def validate(self, stage: str, model: type[Model], options: Mapping[str, Any]) -> Model:
        for key, value in options.items():
            where = self.place(f"{stage}.{key}")
            if key not in model.model_fields:
                choices = suggest(key, [*model.model_fields, *({"plugin"} & set(self.stages[stage]))])
                raise InputError(f"{where}: '{stage}' has no option '{printable(key)}'. {choices}")
            if value is True and model.model_fields[key].annotation in (int, float, int | None):
                raise InputError(f"{where}: {stage}.{key} must be a number, not '{value}'.")
        try:
            return model.model_validate(dict(options))
        except ValidationError as error:
            first = error.errors()[0]
            key = ".".join([stage, *map(str, first["loc"][:1])])
            given = f" (it is {first['input']!r:.60})" if first["loc"] and first["type"] != "missing" else ""
            message = first["msg"].removeprefix("Value error, ").rstrip(".")
            where = self.place(key).removesuffix(f" {key}")  # After --set, the key is not said twice.
            raise InputError(f"{where}{' ' if where == '--set' else ': '}{key}: {message}{given}.") from None


def preset_names(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.yaml"))


def load_document(name: PathLike, presets: Path, settings: Settings = ()) -> Document:
    """Read a preset from the folder `presets`, or a file, and apply the settings."""
    document = Document(str(name))
    _merge_file(document, _locate(str(name), presets, Path()), presets, ())
    # Plugins change first, so that the order of the settings does not matter.
    for key, value in sorted(parse_settings(settings).items(), key=lambda s: not s[0].endswith(".plugin")):
        stage, _, option = key.partition(".")
        if not stage or not option:
            stages = ", ".join(document.stages)
            raise InputError(f"--set {printable(key)}: write STAGE.OPTION=VALUE. The stages are {stages}.")
        document.update(stage, {option: copy.deepcopy(value)})
        document.places[key] = f"--set {printable(key)}"
        document.places.setdefault(stage, document.places[key])
    return document


def parse_settings(settings: Settings) -> dict[str, Any]:
    if isinstance(settings, Mapping):
        return dict(settings)
    parsed = {}
    for setting in [settings] if isinstance(settings, str) else settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {printable(setting)}: write KEY=VALUE, where KEY is STAGE.OPTION.")
        parsed[key.strip()] = _parse(value, f"--set {printable(key)}")[0]
    return parsed


def _locate(name: str, presets: Path, beside: Path) -> Path:
    if name.lower() in preset_names(presets):
        return presets / f"{name.lower()}.yaml"
    with explaining_os_errors(printable(name)[:200]):
        if (beside / name).is_file():
            return beside / name
    for folder, option in ((PIPELINES, "--pipeline"), (CHANNELS, "--channel")):
        if name.lower() in preset_names(folder):
            raise InputError(f"'{name}' is a preset for {option}, and does not fit here.")
    raise InputError(
        f"'{printable(name)}' is neither a file nor a preset. {suggest(name, preset_names(presets))}"
    )


def _merge_file(document: Document, path: Path, presets: Path, children: tuple[Path, ...]) -> None:
    if path.resolve() in children or len(children) >= MAX_EXTENDS:
        raise InputError(f"{path}: 'extends' goes in a circle, or over {MAX_EXTENDS} files deep. Remove one.")
    content, node = _parse(_read_text(path), str(path))
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected lines of 'stage: {{option: value}}', or 'extends: NAME'.")
    places = _key_places(node, path)
    if "extends" in content:
        try:
            parent = _locate(str(content.pop("extends")), presets, path.parent)
        except InputError as error:
            raise InputError(f"{places['extends']}: {error}") from None
        _merge_file(document, parent, presets, (*children, path.resolve()))
    document.description = str(content.pop("description", ""))
    document.places.update(places)
    for stage, options in content.items():
        if not isinstance(options, dict | None):
            known = suggest(str(stage), ["extends", "description", *document.stages])
            raise InputError(
                f"{document.place(str(stage))}: '{printable(str(stage))}' must be a stage with options, "
                f"as in 'outer: {{plugin: c1}}'.{'' if stage in document.stages else ' ' + known}"
            )
        document.update(str(stage), {str(key): value for key, value in (options or {}).items()})


def _read_text(path: Path) -> str:
    with explaining_os_errors(path), path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 1024} KiB, the limit for a YAML file.")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    # Keys and values are ASCII, so another code page can only show in comments and descriptions.
    return data.decode("utf-8-sig", "replace")


def _parse(text: str, origin: str) -> tuple[Any, Any]:
    """The value of a YAML text and its node tree, once it is known to be small and shallow."""
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_NESTING:
                raise InputError(f"{origin}: nested over {MAX_NESTING} levels deep, which is the limit.")
            if isinstance(event, yaml.AliasEvent):
                raise InputError(f"{origin}: YAML aliases (*name) are not allowed. Use 'extends' instead.")
        return yaml.safe_load(text), yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        tabs = " Indent with spaces, not tabs." if "\t" in text else ""
        raise InputError(f"{origin}{line}: not valid YAML: {error.problem}.{tabs}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, KeyError, AttributeError) as error:  # The last three: bad !!tags.
        raise InputError(f"{origin}: not valid YAML: {printable(str(error).splitlines()[0])}.") from None


def _key_places(node: Any, path: Path, prefix: str = "") -> dict[str, str]:
    places: dict[str, str] = {}
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        name, place = f"{prefix}{key.value}", f"{path}, line {key.start_mark.line + 1}"
        if name in places:
            raise InputError(f"{place}: '{printable(name)}' is given twice. Remove one.")
        places[name] = place
        places.update(_key_places(value, path, f"{name}."))
    return places
