"""Survey weights and replicate weights from a recipe, and estimates. Imports no Django."""

from weighting.engine import weigh
from weighting.errors import WeightingError
from weighting.estimation.survey import Survey
from weighting.output.folder import write_folder
from weighting.recipe import Recipe
from weighting.results import Result, StageWeights

__all__ = ["Recipe", "Result", "StageWeights", "Survey", "WeightingError", "weigh", "write_folder"]
