"""Editing a study's recipe, one part at a time. Each edit is checked as a whole recipe."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.design.editing import updated
from surveyops.design.study_file import StudyFile
from surveyops.designer.services.designs import change_design
from surveyops.studies.models import Study
from surveyops.weights.recipe_answers import answer_faults
from tabular.errors import some

Settings = Mapping[str, Any]


@contextmanager
def editing(actor: User, study: Study, version: int) -> Iterator[dict[str, Any]]:
    """Yield the study's recipe as a dict to edit, and then check and save the changed design."""
    study.refresh_from_db()
    document = study.design.to_dict()
    yield document["weighting"]
    design = StudyFile.from_dict(document)
    # A stored recipe may have several faults, which are put right one at a time.
    before = answer_faults(study, study.design)
    if faults := [each for each in answer_faults(study, design) if each not in before]:
        raise Refusal(some(faults, " "), reason="recipe_cannot_use_answer")
    change_design(actor=actor, study=study, design=design, version=version)


def _steps(recipe: dict[str, Any], stage: str) -> list[Settings]:
    for each in recipe["stage"]:
        if each["name"] == stage:
            steps: list[Settings] = each.setdefault("step", [])
            return steps
    raise Refusal(
        _("The recipe no longer has a stage '%(name)s'.") % {"name": stage}, reason="unknown_stage"
    )


def set_variance(
    *,
    actor: User,
    study: Study,
    version: int,
    method: str,
    rho: float | None = None,
    replicates: int | None = None,
    calibrated: bool | None = None,
    lonely: str | None = None,
    **study_settings: float | list[str] | None,
) -> None:
    """Set the recipe's variance method. `study_settings` are the keys that `StudyRecipe` adds."""
    with editing(actor, study, version) as recipe:
        chosen = {"method": method, "rho": rho, "replicates": replicates, "calibrated": calibrated}
        recipe["variance"] = updated(recipe["variance"], chosen | {"lonely": lonely})
        recipe.update(study_settings)


def save_step(
    *,
    actor: User,
    study: Study,
    version: int,
    stage: str,
    settings: Settings,
    position: int,
    replacing: int | None = None,
) -> None:
    """Add a step, or change one, and put it at a position. Positions count from 0."""
    with editing(actor, study, version) as recipe:
        steps = _steps(recipe, stage)
        there = steps[position] if position < len(steps) else {}
        if version != study.version and there and updated(there, settings) == there:
            return  # The same form, sent twice.
        old: Settings = {}
        if replacing is not None:
            if [each["kind"] for each in steps[replacing : replacing + 1]] != [settings["kind"]]:
                raise Refusal(
                    _(
                        "That step was moved or removed after you opened this page. Open the "
                        "recipe again."
                    ),
                    reason="changed_meanwhile",
                )
            old = steps.pop(replacing)
        steps.insert(position, updated(old, settings))


def remove_step(*, actor: User, study: Study, version: int, stage: str, position: int) -> None:
    with editing(actor, study, version) as recipe:
        del _steps(recipe, stage)[position : position + 1]


def add_stage(*, actor: User, study: Study, version: int, settings: Settings) -> None:
    with editing(actor, study, version) as recipe:
        stage = updated({}, settings)
        if stage not in recipe["stage"]:
            recipe["stage"].append(stage)


def remove_stage(*, actor: User, study: Study, version: int, stage: str) -> None:
    with editing(actor, study, version) as recipe:
        if later := [each["name"] for each in recipe["stage"] if each.get("from") == stage]:
            raise Refusal(
                _("The stage '%(name)s' starts from this one.") % {"name": later[0]},
                reason="stage_in_use",
            )
        recipe["stage"] = [each for each in recipe["stage"] if each["name"] != stage]


def save_imputation(
    *, actor: User, study: Study, version: int, variable: str, cells: list[str]
) -> None:
    """Impute a variable, or change the cells in which it is imputed."""
    with editing(actor, study, version) as recipe:
        rules = recipe.setdefault("impute", [])
        at = next((n for n, each in enumerate(rules) if each["variable"] == variable), len(rules))
        old = rules[at] if at < len(rules) else {}
        rules[at : at + 1] = [updated(old, {"variable": variable, "cells": cells})]


def remove_imputation(*, actor: User, study: Study, version: int, variable: str) -> None:
    with editing(actor, study, version) as recipe:
        if kept := [each for each in recipe.pop("impute", []) if each["variable"] != variable]:
            recipe["impute"] = kept
