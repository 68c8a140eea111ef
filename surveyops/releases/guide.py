"""What a data release tells analysts of its weights, and of which goes with each variable."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from surveyops.design import SCREENER, Design
from surveyops.releases.models import Release
from surveyops.releases.stored_tables import open_folder, weights_and_variables
from surveyops.releases.variables import DWELLING, Variable
from surveyops.weights.answer_columns import AnswerColumn
from surveyops.weights.frozen_answers import id_of
from surveyops.weights.lineage import lineage
from tabular import InputError
from weighting import Recipe, Result
from weighting.estimation.variables import known
from weighting.estimation.weight_choice import choose_weight
from weighting.output.summaries import spread


def describe_stages(recipe: Recipe, tables: Mapping[str, pd.DataFrame]) -> list[dict[str, Any]]:
    """`later` are the published weights of persons that come next after a stage."""
    published = {stage.name: stage for stage in recipe.stages if not stage.intermediate}
    normalised = recipe.normalised_stages()
    before = {
        name: next(
            (each.name for each in lineage(recipe, name)[1:] if each.name in published), None
        )
        for name in published
        if tables[name].columns[0] == recipe.id and name not in normalised
    }
    return [
        {
            "name": name,
            "id": tables[name].columns[0],
            "use_for": stage.use_for or "",
            **({"normalised": True} if name in normalised else {}),
            "later": [each for each in before if before[each] == name],
            **spread(tables[name]["weight"].to_numpy()),
        }
        for name, stage in published.items()
    ]


def describe_variables(
    design: Design, result: Result, variables: Sequence[Variable]
) -> list[dict[str, Any]]:
    """Each with the weight that the design suggests, which `with_weights_checked` may correct."""
    passed = {
        stage.name: _hurdles(design, result.recipe, stage.name)
        for stage in result.final_stages
        if stage.ids.name == result.recipe.id
    }

    def weight_for(variable: Variable) -> str:
        needed = set(design.stages_up_to(variable.stage))
        return min(passed, key=lambda n: (len(needed - passed[n]), len(passed[n])), default="")

    return [
        {"name": v.name, "label": v.label, "weight": weight_for(v), **_of_an_answer(design, v)}
        for v in variables
    ]


def _of_an_answer(design: Design, variable: Variable) -> dict[str, Any]:
    """The choices of one that `has_codes` are no amounts, even if they look like numbers."""
    if (asked := variable.asked) is None:
        return {}
    return {
        "form": asked.form,
        "form_title": asked.title,
        "stage_label": design.any_stage(variable.stage).label,
        "of_household": asked.of_household,
        "status": asked.status,
        **({"versions": asked.versions} if asked.versions else {}),
        "choices": list(variable.choices),
        "has_codes": bool(variable.choices) and not asked.is_labelled,
    }


def describe_repeat(design: Design, file: str, column: AnswerColumn) -> dict[str, str]:
    return {
        "file": file,
        "label": column.table.label,
        "id": id_of(column.form),
        "stage_label": design.any_stage(column.form.stage).label,
    }


def _judged_by(variable: Mapping[str, Any]) -> str:
    """The column that shows who should have it. An answer's status does, whatever was skipped."""
    return str(variable.get("status", variable["name"]))


def with_weights_checked(
    summary: Mapping[str, Any], table_of: Callable[[str], pd.DataFrame]
) -> dict[str, Any]:
    """Each variable gets the `weight` of those who have it or, if there is none, its `parts`."""
    weights, data = weights_and_variables(summary, table_of, summary["id"])
    weighted, meant = (weights > 0).any(axis="columns"), weights_meant(summary)

    def suiting(name: str) -> dict[str, Any]:
        if not (known(data[name]) & weighted).any():
            return {"parts": []}
        choice = choose_weight(
            weights, data, [name], collected_for=meant, normalised=normalised_in(summary)
        )
        return {"weight": choice.stage or "", "parts": choice.parts}

    of_form: dict[str, dict[str, Any]] = {}

    def checked(variable: dict[str, Any]) -> dict[str, Any]:
        if "form" not in variable:
            return variable | suiting(variable["name"])
        if variable["form"] not in of_form:
            of_form[variable["form"]] = suiting(_judged_by(variable))
        return variable | of_form[variable["form"]]

    return {**summary, "variables": [checked(each) for each in summary["variables"]]}


def with_household_weights(
    summary: Mapping[str, Any], names: Collection[str], table_of: Callable[[str], pd.DataFrame]
) -> dict[str, Any]:
    """Each variable of the table of households gets the `household_weight` that suits it."""
    variables = [
        e | {"household_weight": ""} if e["name"] in names else e for e in summary["variables"]
    ]
    summary = {**summary, "variables": variables}
    weights, data = weights_and_variables(summary, table_of, DWELLING)
    for each in variables:
        if each["name"] in names and known(data[name := _judged_by(each)]).any():
            choice = choose_weight(weights, data, [name], normalised=normalised_in(summary))
            each["household_weight"] = choice.stage or ""
    return summary


def weights_meant(summary: Mapping[str, Any]) -> dict[str, str]:
    return {name: x["weight"] for x in summary["variables"] for name in (x["name"], _judged_by(x))}


def choices_in(design: Design, summary: Mapping[str, Any]) -> dict[str, list[str]]:
    """Of each published variable, in the order of the design or the questionnaire."""
    fixed = design.cell_variables
    return {x["name"]: x.get("choices", fixed.get(x["name"], [])) for x in summary["variables"]}


def normalised_in(summary: Mapping[str, Any]) -> list[str]:
    return [each["name"] for each in summary["stages"] if each.get("normalised")]


def summary_of(release: Release) -> dict[str, Any]:
    """One that was stored with its weights unchecked has them checked as it is read."""
    summary: dict[str, Any] = release.summary
    if all("parts" in each for each in summary["variables"]):
        return summary
    try:
        with open_folder(release) as folder:
            return with_weights_checked(summary, folder.table)
    except InputError:
        # The pages of a data release with a damaged file still open, and recommend nothing.
        unknown = [each | {"weight": "", "parts": []} for each in summary["variables"]]
        return summary | {"variables": unknown}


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
