"""A pipeline file, validated: one plugin per stage, and the options of the stages in the core."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, cast

from pydantic import BaseModel, ConfigDict, Field

from dnaarchive.config import PIPELINES, Document, Settings, load_document
from dnaarchive.errors import InputError, printable, suggest
from dnaarchive.files import PathLike
from dnaarchive.stages import Clusterer, Compressor, ForeignFormat, InnerCode, Mapper, OuterCode, SealedCode
from dnaarchive.writing.constraints import Constraints

MAX_BLOCK_STRANDS = 65_536
PLUGIN_STAGES = ("compress", "outer", "inner", "map", "cluster")


class Chunking(BaseModel):
    """How the data is divided into blocks."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    strands: int = Field(MAX_BLOCK_STRANDS, ge=16, le=MAX_BLOCK_STRANDS, description="The most in a block.")
    loss: float = Field(
        0.2, ge=0, le=0.99, description="The share that may be lost, unless --oligos or outer.delta is given."
    )


class Describing(BaseModel):
    """How many descriptor oligos are written."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    survives: Literal["chance", "promise"] = Field(
        "chance", description="Enough for losses at random, or for the outer code's worst case as well."
    )


CORE_STAGES: dict[str, type[BaseModel]] = {"chunk": Chunking, "screen": Constraints, "descriptor": Describing}


@dataclass(frozen=True)
class Pipeline:
    names: dict[str, str]
    """The plugin's name, by stage."""
    compress: Compressor
    outer: OuterCode | ForeignFormat
    inner: InnerCode
    mapper: Mapper
    clusterer: Clusterer
    chunk: Chunking
    screen: Constraints
    descriptor: Describing


def load_pipeline(name: PathLike = "default", settings: Settings = ()) -> Pipeline:
    document = load_document(name, PIPELINES, settings)
    known = [*PLUGIN_STAGES, *CORE_STAGES]
    for stage in document.stages:
        if stage not in known:
            choices = suggest(stage, [*known, "extends"])
            raise InputError(f"{document.place(stage)}: there is no stage '{printable(stage)}'. {choices}")
    plugins = {stage: document.plugin(stage, stage) for stage in PLUGIN_STAGES}
    core = {s: document.validate(s, model, document.stages.get(s, {})) for s, model in CORE_STAGES.items()}
    pipeline = Pipeline(
        {stage: plugin_name for stage, (plugin_name, _) in plugins.items()},
        cast(Compressor, plugins["compress"][1]),
        cast(OuterCode | ForeignFormat, plugins["outer"][1]),
        cast(InnerCode, plugins["inner"][1]),
        cast(Mapper, plugins["map"][1]),
        cast(Clusterer, plugins["cluster"][1]),
        cast(Chunking, core["chunk"]),
        cast(Constraints, core["screen"]),
        cast(Describing, core["descriptor"]),
    )
    _check_fit(pipeline, document)
    return pipeline


def _check_fit(pipeline: Pipeline, document: Document) -> None:
    if not isinstance(pipeline.outer, ForeignFormat):
        return
    whole = f"'{pipeline.names['outer']}' is a whole format of its own"
    if isinstance(pipeline.inner, SealedCode):
        raise InputError(
            f"{document.place('inner.plugin')}: {whole}, with no blocks for '{pipeline.names['inner']}' "
            "to seal. Choose another inner code."
        )
    if pipeline.names["compress"] != "none":
        raise InputError(
            f"{document.place('compress.plugin')}: {whole}, with no place to say that the file is "
            "compressed. Set compress.plugin=none."
        )
