"""What each vendor makes and how it wants the order, read from the dated files in vendor_limits/."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, field_validator

from dnaarchive.config import load_document
from dnaarchive.errors import InputError, printable, suggest

VENDOR_LIMITS = Path(__file__).parent / "vendor_limits"
Cell = Literal["name", "pool", "sequence", "copies"]
_STRICT = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Sheet(BaseModel):
    """The columns of an order sheet, as {heading: what stands under it}."""

    model_config = _STRICT

    columns: dict[str, Cell] = Field({"name": "name", "sequence": "sequence"}, max_length=20)

    @field_validator("columns")
    @classmethod
    def _check(cls, columns: dict[str, Cell]) -> dict[str, Cell]:
        if list(columns.values()).count("sequence") != 1:
            raise ValueError("exactly one column must hold 'sequence'")
        for heading in columns:
            # Such a heading needs no quotes, and no spreadsheet takes it for a formula.
            if not re.fullmatch(r"\w[\w ()'./#-]{0,99}", heading):
                raise ValueError(f"start the heading '{printable(heading)}' with a letter, and use no commas")
        return columns


class Limits(BaseModel):
    """Lengths are in nucleotides. A step is the most that one price covers."""

    model_config = _STRICT

    vendor: str = "The vendor"
    as_of: int | date | str = "an unknown date"
    source: str = "source not given"
    shortest: PositiveInt = 1
    longest: PositiveInt
    most_oligos: PositiveInt | None = None
    length_steps: tuple[PositiveInt, ...] = ()
    oligo_steps: tuple[PositiveInt, ...] = ()
    then_every: PositiveInt | None = None

    def check(self, length: int, oligos: int, adjustable: bool) -> list[str]:
        """Refuse a pool that the vendor does not make. Return what the user should know about the rest."""
        vendor, dated = printable(self.vendor), printable(f"as of {self.as_of}, {self.source}")
        otherwise = "If the limit has changed, give --vendor a limits file of your own."
        if not self.shortest <= length <= self.longest:
            nearest = min(max(length, self.shortest), self.longest)
            raise InputError(
                f"{vendor} makes oligos of {self.shortest} to {self.longest} nt ({dated}), and these have "
                f"{length}. Pass --length {nearest}. {otherwise}"
            )
        if self.most_oligos and oligos > self.most_oligos:
            raise InputError(
                f"{vendor} makes pools of up to {self.most_oligos:,} oligos ({dated}), and this one has "
                f"{oligos:,}. Use longer oligos, or split the files over several archives. {otherwise}"
            )
        notes = [f"Within the limits of {vendor} ({dated}). Confirm them before you order."]
        if adjustable and (free := self._oligos_paid_for(oligos)) > oligos:
            notes.append(
                f"The price step reaches {free:,} oligos: --oligos {free} adds {free - oligos:,} of parity "
                "for free."
            )
        if adjustable and (free := min(_step(self.length_steps, length) or length, self.longest)) > length:
            notes.append(f"The price step reaches {free} nt: --length {free} costs no more per oligo.")
        return notes

    def _oligos_paid_for(self, oligos: int) -> int:
        top = _step(self.oligo_steps, oligos)
        if top is None:
            top = oligos + (max(self.oligo_steps, default=0) - oligos) % (self.then_every or 1)
        return min(top, self.most_oligos or top)


def _step(steps: tuple[int, ...], amount: int) -> int | None:
    return min((step for step in steps if step >= amount), default=None)


@dataclass(frozen=True)
class Vendor:
    limits: Limits
    sheet: Sheet

    @classmethod
    def load(cls, name: str) -> Vendor:
        """A vendor that comes with the package, or the user's own file, which may extend one."""
        try:
            document = load_document(name.strip(), VENDOR_LIMITS)
        except InputError as error:
            raise InputError(f"--vendor: {error}") from None
        for part in document.stages:
            if part not in ("limits", "sheet"):
                raise InputError(
                    f"{document.place(part)}: a vendor's file has no part '{printable(part)}'. "
                    f"{suggest(part, ['limits', 'sheet'])}"
                )
        return cls(
            document.validate("limits", Limits, document.stages.get("limits", {})),
            document.validate("sheet", Sheet, document.stages.get("sheet", {})),
        )
