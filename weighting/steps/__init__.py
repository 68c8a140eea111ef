"""The kinds of step. Each module holds one: its keys in a recipe, and what it does."""

from typing import Annotated

import pydantic

from weighting.steps.eligibility import Eligibility
from weighting.steps.nonresponse import Nonresponse
from weighting.steps.poststratify import Poststratify

AnyStep = Annotated[Eligibility | Nonresponse | Poststratify, pydantic.Field(discriminator="kind")]
