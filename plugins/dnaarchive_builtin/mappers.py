"""Mappers."""

from pydantic import Field, field_validator

from dnaarchive.stages import Mapper


class Direct(Mapper):
    """One fixed base for each symbol."""

    order: str = Field("ACGT", description="The bases for the symbols 0, 1, 2 and 3.")

    @field_validator("order")
    @classmethod
    def _each_base_once(cls, order: str) -> str:
        if sorted(order.upper()) != list("ACGT"):
            raise ValueError("give each of A, C, G and T once")
        return order.upper()

    def alphabet(self) -> str:
        return self.order
