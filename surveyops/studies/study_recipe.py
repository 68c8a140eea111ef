import pydantic

from weighting import Recipe


class StudyRecipe(Recipe):
    """A recipe, with the choices that arise only where surveyops holds the sample itself."""

    release_cap: float | None = pydantic.Field(None, ge=1)
    certainty_strata: int | None = pydantic.Field(None, ge=1)
