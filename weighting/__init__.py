"""Survey weights and replicate weights from a recipe, and estimates. Imports no Django."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from weighting.engine import weigh
    from weighting.errors import WeightingError
    from weighting.estimation.survey import Survey
    from weighting.methods.chapters import write_methods_report
    from weighting.nonresponse.analysis import NonresponseAnalysis, analyse_nonresponse
    from weighting.nonresponse.report import write_nonresponse
    from weighting.nonresponse.steering import Steering, rank_open_cases
    from weighting.output.folder import write_folder
    from weighting.recipe import Recipe
    from weighting.results import Result, StageWeights
    from weighting.tables.plans import TablePlan
    from weighting.tables.results import Tables, tabulate

__all__ = [
    "NonresponseAnalysis",
    "Recipe",
    "Result",
    "StageWeights",
    "Steering",
    "Survey",
    "TablePlan",
    "Tables",
    "WeightingError",
    "analyse_nonresponse",
    "rank_open_cases",
    "tabulate",
    "weigh",
    "write_folder",
    "write_methods_report",
    "write_nonresponse",
]
# Each is imported when first used, so that a command starts with only what it needs.
_MODULES = {
    "NonresponseAnalysis": "weighting.nonresponse.analysis",
    "Recipe": "weighting.recipe",
    "Result": "weighting.results",
    "StageWeights": "weighting.results",
    "Steering": "weighting.nonresponse.steering",
    "Survey": "weighting.estimation.survey",
    "TablePlan": "weighting.tables.plans",
    "Tables": "weighting.tables.results",
    "WeightingError": "weighting.errors",
    "analyse_nonresponse": "weighting.nonresponse.analysis",
    "rank_open_cases": "weighting.nonresponse.steering",
    "tabulate": "weighting.tables.results",
    "weigh": "weighting.engine",
    "write_folder": "weighting.output.folder",
    "write_methods_report": "weighting.methods.chapters",
    "write_nonresponse": "weighting.nonresponse.report",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'weighting' has no attribute '{name}'")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return [*globals(), *_MODULES]
