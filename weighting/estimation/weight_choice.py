"""Which of several weights suits an estimate, judged by who has its variables.

A weight that is too wide makes up for nobody who lacks a variable, so that a mean is biased and a
total too low. One that is too narrow wastes cases, or stands for another population.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tabular import InputError
from tabular.errors import collected_warnings, some
from tabular.plurals import counted
from tabular.values import Floats, Mask, column
from weighting.estimation.conditions import Condition, is_condition
from weighting.estimation.domains import standard_table, standard_variables
from weighting.estimation.question import Question
from weighting.estimation.variables import known

# Some who have a variable may lie outside its weight, such as those who gave blood but did not
# fast. They may weigh this share of what the weight makes up for, if they are its nonrespondents
STRAY_NONRESPONDENTS = 0.5
# and this share, if they are out of its scope, as men are for a women's weight.
STRAYS_OUT_OF_SCOPE = 0.05
# Weights of parts of a population add up to about the whole; those of random halves, to twice it.
MOST_OF_THE_WHOLE = 1.25
# As a share of those who have the variables: less than this is no reason to use several weights.
NEGLIGIBLE = 0.02


@dataclass(frozen=True)
class WeightChoice:
    """`stage` is None if no one weight suits. Then `parts` are those that each suit a part.

    `warnings` has, for every stage, what to tell someone who uses its weight.
    """

    stage: str | None
    parts: list[str]
    reason: str
    warnings: dict[str, list[str]]


def columns_used(
    question: Question,
    data: pd.DataFrame,
    standard: pd.DataFrame | None = None,
    *,
    needed_only: bool = True,
) -> list[str]:
    """The columns that a row needs to enter the estimate. "x is missing" does not need x."""
    terms = [question.variable, *([question.denominator] if question.denominator else [])]
    terms += [*question.predictors, *question.categorical]
    names = [term for term in terms if not is_condition(data, term)]
    measured = [Condition.parse(term, data) for term in terms if is_condition(data, term)]
    names += [each.name for each in measured if not (needed_only and "missing" in each.sign)]
    names += [*question.by, *(question.difference or [])[:1]]
    conditions = [Condition.parse(each, data) for each in question.where]
    names += [each.name for each in conditions if not (needed_only and each.sign == "is missing")]
    if standard is not None:
        names += standard_variables(standard_table(standard, data))
    return list(dict.fromkeys(str(column(data, name).name) for name in names))


def choose_weight(
    weights: pd.DataFrame,
    data: pd.DataFrame,
    columns: Sequence[str],
    *,
    where: Sequence[str] = (),
    collected_for: Mapping[str, str] | None = None,
    normalised: Collection[str] = (),
    due: Mapping[str, Mask] | None = None,
) -> WeightChoice:
    """The weight of the smallest group that represents all who have the `columns` of `data`.

    `weights` has the rows of `data`, and a column for each stage in the recipe's order: 0 for a
    nonrespondent and NaN out of scope, as in a weights folder's table of that name. The conditions
    `where` can settle a choice between the weights of parts. `collected_for` gives the stage that
    a column is meant for, where the design tells; it is followed unless the data belie it.
    A `normalised` copy is never chosen over its original, which gives totals too. `due` gives the
    rows that a column's questionnaire was for, whether or not it skipped that question for them.
    """
    stages = {str(name): weights[name].to_numpy(dtype=float) for name in weights}
    originals = {
        copy: name
        for copy in stages.keys() & set(normalised)
        for name in stages
        if name not in normalised and np.array_equal(stages[name] > 0, stages[copy] > 0)
    }
    if originals:
        choice = choose_weight(
            weights.drop(columns=list(originals)),
            data,
            columns,
            where=where,
            due=due,
            collected_for={
                name: originals.get(stage, stage) for name, stage in (collected_for or {}).items()
            },
        )
        of_copies = {copy: choice.warnings[name] for copy, name in originals.items()}
        return replace(choice, warnings=choice.warnings | of_copies)
    weighted = np.any([each > 0 for each in stages.values()], axis=0)
    has = {name: known(column(data, name)) & weighted for name in columns}
    holders = np.all([weighted, *has.values()], axis=0)
    domain = holders
    has |= {name: own & weighted for name, own in (due or {}).items() if name in has}
    group = np.all([weighted, *has.values()], axis=0)
    with collected_warnings():  # The estimate itself warns of its conditions.
        for condition in where:
            domain = domain & Condition.parse(condition, data).holds(data, domain)
    meant = {name: stage for name, stage in (collected_for or {}).items() if stage in stages}
    named = " and ".join(f"'{name}'" for name in columns) or "the variables"
    if not holders.any():
        raise InputError(f"No respondent has {named}.")

    found = _suitable(stages, group, [meant[name] for name in columns if name in meant])
    if len(found) > 1 and domain.any():
        found = [name for name in found if (stages[name][domain] > 0).any()] or found
    if len(found) > 1:
        counts = some(f"'{name}' has {((stages[name] > 0) & holders).sum():,}" for name in found)
        fact = f"No one weight is for all who have {named}: {counts} of them."
        reason = (
            f"{fact} Estimate each part with its own weight, and give a condition that names the "
            "part."
        )
        # Whoever names a part's weight has taken that advice.
        taken = {name: [f"{fact} This estimate is only of the part in '{name}'."] for name in found}
        return WeightChoice(None, found, reason, {name: [reason] for name in stages} | taken)

    [best] = found
    members = stages[best] > 0
    if not meant.keys() >= set(columns):
        # Of stages with the same respondents, the latest has had the most adjustment.
        best = [name for name, own in stages.items() if np.array_equal(own > 0, members)][-1]
    warnings = {
        name: _against(name, own > 0, best, members, group, domain, named)
        for name, own in stages.items()
    }
    for name in columns if len(columns) > 1 else ():
        alone = _suitable(stages, has[name], [meant[name]] if name in meant else [])
        outside = members & ~has[name] & ~(stages[alone[0]] > 0)
        if len(alone) == 1 and outside.any():
            warnings[best].append(
                f"No weight is made for {named} together. '{name}' goes with '{alone[0]}', and "
                f"'{best}' does not make up for those outside it ({outside.sum():,}). The "
                "estimate may be biased, and a total is too low."
            )
    return WeightChoice(best, [], _reason(best, members, holders, domain, named), warnings)


def _suitable(stages: Mapping[str, Floats], holders: Mask, meant: Sequence[str]) -> list[str]:
    """One stage, or several that are each for a part of the `holders`."""
    size = {name: int((own > 0).sum()) for name, own in stages.items()}
    held = {name: int((own[holders] > 0).sum()) for name, own in stages.items()}
    by_size = sorted(stages, key=size.__getitem__)[::-1]
    best = widest = max(by_size, key=held.__getitem__)
    if (beyond := holders & np.isnan(stages[widest])).sum() > NEGLIGIBLE * holders.sum():
        others = _disjoint(stages, [name for name in by_size if name != widest], beyond)
        return [name for name in stages if name in (widest, *others)]

    for name in sorted((each for each in by_size if each in meant), key=size.__getitem__):
        if held[name] and _covers(stages[name], stages[widest], holders):
            best = name
            break
    for name in by_size:
        if size[name] < size[best] and _is_closer(stages[name], stages[best], holders):
            best = name

    parts = _disjoint(stages, [name for name in by_size if size[name] < size[best]], holders)
    if len(parts) > 1:
        wide = stages[best]
        together = pd.DataFrame({name: stages[name] for name in parts}).max(axis=1).to_numpy()
        if (
            np.nansum(together) <= MOST_OF_THE_WHOLE * np.nansum(wide)
            and _made_up(together, wide, holders) > NEGLIGIBLE * np.nansum(wide[holders])
            and _is_closer(together, wide, holders)
        ):
            return [name for name in stages if name in parts]
    return [best]


def _disjoint(stages: Mapping[str, Floats], names: Sequence[str], holders: Mask) -> list[str]:
    """Stages that have some of the `holders`, and share no respondent."""
    taken, found = np.zeros(len(holders), dtype=bool), []
    for name in sorted(names, key=lambda name: -int((stages[name][holders] > 0).sum())):
        members = stages[name] > 0
        if (members & holders).any() and not (members & taken).any():
            taken |= members
            found.append(name)
    return found


def _made_up(narrow: Floats, wide: Floats, holders: Mask) -> float:
    """How many more people the same holders stand for under the narrow weight."""
    both = holders & (narrow > 0)
    return max(0.0, float(narrow[both].sum() - np.nansum(wide[both])))


def _covers(narrow: Floats, wide: Floats, holders: Mask) -> bool:
    """Whether the narrow weight's scope takes in the holders."""
    out_of_scope = np.nansum(wide[holders & np.isnan(narrow)])
    return bool(out_of_scope <= STRAYS_OUT_OF_SCOPE * _made_up(narrow, wide, holders))


def _is_closer(narrow: Floats, wide: Floats, holders: Mask) -> bool:
    """Whether those whom the narrow weight leaves out were not meant to have the variables."""
    inside = narrow > 0
    left_out = (wide > 0) & ~inside
    if not (holders & inside).any() or not left_out.any():
        return False
    # Counts are checked too, since calibration alone can raise a weight.
    return bool(
        holders[left_out].mean() <= STRAY_NONRESPONDENTS * holders[inside].mean()
        and wide[holders & left_out].sum() <= STRAY_NONRESPONDENTS * _made_up(narrow, wide, holders)
        and _covers(narrow, wide, holders)
    )


def _reason(stage: str, members: Mask, holders: Mask, domain: Mask, named: str) -> str:
    reason = (
        f"'{stage}' is the weight of the smallest group that represents all who have {named}. "
        f"Respondents with values: {(members & holders).sum():,} of {members.sum():,}."
    )
    if strays := (domain & ~members).sum():
        others = counted(strays, "other has values, but", "others have values, but")
        reason += f" {others} not this weight."
    return reason


def _against(
    stage: str, own: Mask, best: str, members: Mask, holders: Mask, domain: Mask, named: str
) -> list[str]:
    if lacking := (own & ~members & ~holders).sum():
        return [
            f"The weight '{stage}' does not make up for its respondents who lack {named} because "
            f"they are not in '{best}' ({lacking:,} of {own.sum():,}). The estimate may be "
            f"biased, and a total is too low. Use '{best}'."
        ]
    wanted = members & domain
    if lost := (wanted & ~own).sum():
        return [
            f"The weight '{stage}' leaves out {lost:,} of the "
            f"{counted(wanted.sum(), 'respondent who has', 'respondents who have')} {named}. The "
            f"estimate is less precise, or is of a smaller population. Use '{best}'."
        ]
    return []
