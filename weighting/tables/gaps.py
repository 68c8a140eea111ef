"""Whom an indicator's figures leave out, and which of its values were not observed."""

import numpy as np
import pandas as pd

from tabular.errors import some, warn
from tabular.plurals import counted
from weighting.estimation.batches import Figures
from weighting.estimation.domains import standard_table, standard_variables
from weighting.estimation.survey import Survey
from weighting.estimation.weight_choice import columns_used
from weighting.imputation.tables import flag_name
from weighting.tables.plans import TOTAL, TablePlan
from weighting.tables.sources import Asked

By = tuple[str, ...]
COUNTS = ("n", "base", "df")


def groups_named(plan: TablePlan, by: By, levels: list[str]) -> str:
    """In the words that the table prints."""
    named = (f"{plan.heading(by)} = {plan.named(by, level)}" for level in levels)
    return some(named, "; ") if by else TOTAL


def warn_of_blanks(asked: Asked, survey: Survey, cases: int) -> None:
    """`cases` are those in the estimate for everyone."""
    everyone, names = survey.respondent_count, asked.indicator.variables
    if asked.standard is not None:
        names = [*names, *standard_variables(standard_table(asked.standard, survey.data))]
    # The survey itself warns of one variable that most respondents lack.
    if cases == everyone or (len(names) == 1 and cases < everyone / 2):
        return
    warn(
        f"It leaves out {everyone - cases:,} of {counted(everyone, 'respondent')}, for lack of a "
        f"value for {' or '.join(map(repr, names))}."
        + (" No weight makes up for them in a total." if asked.indicator.total else "")
    )


def warn_of_imputed(asked: Asked, survey: Survey, usable: np.ndarray) -> None:
    data = survey.data
    if not any(str(name).endswith(flag_name("")) for name in data.columns.tolist()):
        return
    grouping = [name for name in asked.grouping if name in data]
    used = columns_used(asked.question, data, asked.standard, needed_only=False)
    for name in (name for name in dict.fromkeys([*used, *grouping]) if flag_name(name) in data):
        flagged = pd.to_numeric(data[flag_name(name)], errors="coerce").eq(1).fillna(False)
        if count := int(flagged[usable].sum()):
            warn(
                f"'{name}' is imputed for {count:,} of {counted(usable.sum(), 'case')}. Standard "
                "errors treat imputed values as observed."
            )


def with_empty_groups(
    levels: np.ndarray, figures: Figures, every: list[str]
) -> tuple[np.ndarray, Figures]:
    """A row for each of `every`, in turn. A group with no cases has counts of 0, and no figure."""
    if levels.tolist() == every:
        return levels, figures
    held, place = set(levels), {level: at for at, level in enumerate(every)}
    empty = [level for level in every if level not in held]
    levels = np.concatenate([levels, np.array(empty, object)])
    order = np.argsort([place.get(level, len(place)) for level in levels], kind="stable")
    return levels[order], {
        name: np.concatenate([own, *[[0 if name in COUNTS else np.nan]] * len(empty)])[order]
        for name, own in figures.items()
    }
