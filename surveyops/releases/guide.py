"""What a data release tells analysts of its weights, and of which goes with each variable."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from surveyops.releases.variables import Variable
from surveyops.studies.design import SCREENER, Design
from surveyops.weights.lineage import lineage
from weighting import Recipe, Result
from weighting.output.summaries import spread


def describe_stages(recipe: Recipe, tables: Mapping[str, pd.DataFrame]) -> list[dict[str, Any]]:
    """`later` are the published weights of persons that come next after a stage."""
    published = {stage.name: stage for stage in recipe.stages if not stage.intermediate}
    before = {
        name: next(
            (each.name for each in lineage(recipe, name)[1:] if each.name in published), None
        )
        for name in published
        if tables[name].columns[0] == recipe.id
    }
    return [
        {
            "name": name,
            "id": tables[name].columns[0],
            "use_for": stage.use_for or "",
            "later": [each for each in before if before[each] == name],
            **spread(tables[name]["weight"].to_numpy()),
        }
        for name, stage in published.items()
    ]


def describe_variables(
    design: Design, result: Result, variables: Sequence[Variable]
) -> list[dict[str, Any]]:
    """Each with the weight of the widest group that reached the stage where it was collected."""
    passed = {
        stage.name: _hurdles(design, result.recipe, stage.name)
        for stage in result.final_stages
        if stage.ids.name == result.recipe.id
    }

    def weight_for(variable: Variable) -> str:
        needed = set(design.stages_up_to(variable.stage))
        return min(passed, key=lambda n: (len(needed - passed[n]), len(passed[n])), default="")

    return [{"name": v.name, "label": v.label, "weight": weight_for(v)} for v in variables]


def _hurdles(design: Design, recipe: Recipe, name: str) -> set[str]:
    """The design's stages that a weight's respondents completed, and what else narrows them."""
    stage_of = {each.name: each.stage for each in design.subsamples}
    for each in design.stages:
        stage_of |= dict.fromkeys((each.name, each.outcome_column), each.name)
    found = {SCREENER}
    for stage in lineage(recipe, name):
        if stage.status:
            found |= {stage.status, *design.stages_up_to(stage_of.get(stage.status, SCREENER))}
        if stage.subsample:
            found.add(f"subsample {stage.name}")
    return found
