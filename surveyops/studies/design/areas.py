"""How areas are formed and drawn."""

from typing import Self

import pydantic

from tabular.documents import Document


class PsuPlan(Document):
    count: int = pydantic.Field(ge=2)
    minimum_per_stratum: int = pydantic.Field(2, ge=1)
    certainty: float = pydantic.Field(1.0, gt=0, le=1)


class SegmentPlan(Document):
    """With a `first_phase`, that many are drawn and counted, and `per_location` of them kept."""

    per_location: int = pydantic.Field(ge=1)
    minimum_size: float = pydantic.Field(0, ge=0)
    size_per_dwelling: float | None = pydantic.Field(None, gt=0)
    first_phase: int | None = None

    @pydantic.model_validator(mode="after")
    def _phases_are_sound(self) -> Self:
        if self.first_phase is not None and self.first_phase < self.per_location:
            raise ValueError("'first_phase' is below 'per_location'.")
        if self.first_phase and self.size_per_dwelling is None:
            raise ValueError("Two phases need 'size_per_dwelling', to measure growth against.")
        return self
