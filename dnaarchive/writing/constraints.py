"""What an oligo must not contain: the options of a pipeline's `screen` stage."""

import re
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from dnaarchive.errors import printable
from dnaarchive.primers import bare_bases
from dnaarchive.writing.tube import tube_primers

IUPAC = {letter: bases for bases, letter in enumerate("ACMGRSVTWYHKDBN", 1)}
"""The bases that each letter stands for, as bits: A is 1, C is 2, G is 4 and T is 8."""
LONGEST_MOTIF = 100
MAX_MOTIFS = 1000


class Constraints(BaseModel):
    """Which oligos are fit to order. `none` switches any option off."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    homopolymer: int = Field(5, ge=0, le=LONGEST_MOTIF, description="Longest run of one base; 0 for any.")
    gc_min: float = Field(0.4, ge=0, le=1, description="Lowest share of G and C in the payload.")
    gc_max: float = Field(0.6, ge=0, le=1, description="Highest share of G and C in the payload.")
    motifs: tuple[str, ...] = Field(
        (), max_length=MAX_MOTIFS, description="Sequences to keep off both strands, in IUPAC letters."
    )
    sites: tuple[str, ...] = Field(
        (), max_length=MAX_MOTIFS, description="Restriction enzymes that must not cut, such as EcoRI."
    )
    primer_distance: int = Field(
        6,
        ge=0,
        le=20,
        description="Fewest mismatches between a primer's last 20 bases and the payload; 0 for any.",
    )
    tube: tuple[str, ...] = Field(
        (), description="Other primers in the tube, to keep that distance from: sequences, names or a file."
    )
    self_priming: bool = Field(
        True,
        description="Keep out payloads that begin or end with bases on which the oligo's end folds back.",
    )

    @model_validator(mode="before")
    @classmethod
    def _switch_off(cls, options: Any) -> Any:
        if not isinstance(options, dict):
            return options
        off = {"homopolymer": 0, "gc_min": 0, "gc_max": 1, "primer_distance": 0, "self_priming": False}
        return {
            key: off.get(key, ()) if str(value).strip().lower() in ("none", "false", "off") else value
            for key, value in options.items()
        }

    @field_validator("gc_min", "gc_max", mode="before")
    @classmethod
    def _percent(cls, share: Any) -> Any:
        if isinstance(share, str) and re.fullmatch(r"\d+(\.\d+)?\s*%", share):
            return float(share[:-1]) / 100
        if isinstance(share, int | float) and share > 1:
            raise ValueError("write a share such as 0.45, or a percentage such as 45%")
        return share

    @field_validator("motifs", "sites", mode="before")
    @classmethod
    def _split(cls, listed: Any) -> Any:
        return re.findall(r"[^,;\s]+", listed) if isinstance(listed, str) else listed

    @field_validator("motifs")
    @classmethod
    def _check_motifs(cls, listed: tuple[str, ...]) -> tuple[str, ...]:
        motifs = tuple(map(bare_bases, listed))
        for motif in motifs:
            if not 0 < len(motif) <= LONGEST_MOTIF or set(motif) - set(IUPAC):
                raise ValueError(
                    f"'{printable(motif[:30])}' is not 1 to {LONGEST_MOTIF} IUPAC letters. "
                    "Enzymes go in screen.sites"
                )
        return motifs

    @field_validator("sites")
    @classmethod
    def _check_sites(cls, listed: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(_enzyme_name, listed))

    @field_validator("tube", mode="before")
    @classmethod
    def _read_tube(cls, listed: Any) -> tuple[str, ...]:
        entries = listed if isinstance(listed, list | tuple) else [listed]
        return tube_primers(",".join(map(str, e)) if isinstance(e, list | tuple) else str(e) for e in entries)

    @model_validator(mode="after")
    def _check_gc_range(self) -> Self:
        if self.gc_min > self.gc_max:
            raise ValueError(f"gc_min ({self.gc_min:g}) is above gc_max ({self.gc_max:g}). Set both")
        return self


def recognition_sites(enzyme: str) -> list[str]:
    """What the enzyme binds, in IUPAC letters. A few enzymes have two sites."""
    return str(_enzymes()[enzyme]["site"]).split("|")


def _enzymes() -> dict[str, dict[str, Any]]:
    from Bio.Restriction.Restriction_Dictionary import rest_dict

    return dict(rest_dict)


def _enzyme_name(text: str) -> str:
    from difflib import get_close_matches

    names = {name.lower(): name for name in _enzymes()}
    key = re.sub(r"-hf(v\d)?$", "", text.strip().lower())  # High-fidelity versions bind the same site.
    if key in names:
        return names[key]
    nearest = get_close_matches(key[:30].replace("1", "i"), names, n=1)
    advice = f"Did you mean '{names[nearest[0]]}'? If not, put" if nearest else "Put"
    raise ValueError(f"no enzyme is called '{printable(text[:30])}'. {advice} its site in screen.motifs")
