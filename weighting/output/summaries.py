"""The figures by which a stage's weights are judged."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tabular.plurals import counted
from tabular.values import Floats
from weighting.cases import Status
from weighting.results import Result, StageWeights


def spread(weights: Floats) -> dict[str, float]:
    """With Kish's design effect of unequal weights, 1 + cv²."""
    design_effect = float(1 + weights.var() / weights.mean() ** 2)
    return {
        "cases": len(weights),
        "total": float(weights.sum()),
        "lowest": float(weights.min()),
        "median": float(np.median(weights)),
        "highest": float(weights.max()),
        "design_effect": design_effect,
        "effective": len(weights) / design_effect,
    }


def response_rate(by_status: Floats) -> float:
    """AAPOR's RR4: unknown cases are taken to be eligible as often as the known ones are."""
    eligible = by_status[Status.RESPONDENT] + by_status[Status.NONRESPONDENT]
    e = eligible / (eligible + by_status[Status.INELIGIBLE])
    return float(by_status[Status.RESPONDENT] / (eligible + e * by_status[Status.UNKNOWN]))


def describe_stage(stage: StageWeights) -> dict[str, Any]:
    """A stage's flow of cases, its rates and its weights. `rate` is among the known eligible."""
    entered = stage.entered
    counts = np.bincount(entered.status, minlength=len(Status))
    weighted = np.bincount(entered.status, entered.weights.full_sample(), len(Status))
    eligible = [Status.RESPONDENT, Status.NONRESPONDENT]
    return {
        "name": stage.name,
        "entered": len(entered),
        **{status.name.lower(): int(counts[status]) for status in Status},
        "rate": float(counts[Status.RESPONDENT] / counts[eligible].sum()),
        "weighted_rate": float(weighted[Status.RESPONDENT] / weighted[eligible].sum()),
        "response_rate": response_rate(counts.astype(float)),
        "weighted_response_rate": response_rate(weighted.astype(float)),
        **spread(stage.weights.to_numpy()),
    }


def headlines(result: Result, units: Mapping[str, tuple[str, str]] | None = None) -> list[str]:
    """A sentence on each final weight. `units` say what a stage counts, as one and as several."""
    told = []
    for stage in (each for each in result.final_stages if each.name not in result.copies):
        facts = spread(stage.weights.to_numpy())
        one, several = (units or {}).get(stage.name, ("respondent", "respondents"))
        cases = counted(facts["cases"], f"{one} represents", f"{several} represent")
        cases += f" {facts['total']:,.0f}"
        if stage.name in result.normalised:
            cases = counted(
                facts["cases"],
                f"{one} has a normalised weight",
                f"{several} have normalised weights",
            )
        told.append(
            f"At the stage “{stage.name}”, {cases}. The unequal weights alone multiply variances "
            f"by about {facts['design_effect']:.2f}, as if there were "
            f"{counted(round(facts['effective']), 'respondent')} of equal weight."
        )
    return told


def _next_weights(result: Result, name: str) -> Iterator[str]:
    """The final stages that follow it, less those that collect nothing: copies, and families."""
    for each in result.recipe.stages:
        if each.parent == name and each.intermediate:
            yield from _next_weights(result, each.name)
        elif each.parent == name and not each.family and each.name not in result.copies:
            yield each.name


def use_of(result: Result, name: str) -> str:
    """What a final stage's weights are for."""
    asked = next(each for each in result.recipe.stages if each.name == name)
    later = [f"“{each}”" for each in _next_weights(result, name)]
    if asked.use_for:
        return asked.use_for
    if name in result.normalised:
        return "Means, proportions and ratios. It is normalised, so not for totals or pooling."
    if asked.family:
        return "Estimates about families."
    if asked.subsample:
        return "Any analysis with a variable that was collected only in this subsample."
    if asked.sample:
        return (
            f"Any analysis with a variable that was collected only in the sample “{asked.sample}”."
        )
    if later:
        return (
            f"Variables collected by the stage “{name}”, if none comes from {' or '.join(later)}."
        )
    return f"Any analysis with a variable that was collected at the stage “{name}”."
