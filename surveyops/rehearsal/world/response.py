"""How each stage ends for a dwelling or a person: a pure function of the seed and who it is."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surveyops.design import SCREENER, Stage
from surveyops.design.rehearsal import Ending
from surveyops.design.study_file import StudyFile
from surveyops.fieldwork.rules.follow_up import first_stages
from surveyops.rehearsal.world.chance import holds, last_that_holds, uniforms_of
from surveyops.rehearsal.world.households import MOST_MEMBERS
from surveyops.rehearsal.world.population import VACANT, Population
from tabular.values import Floats, Integers, Mask

# The order in which endings are tried, and each one's chance where the study file sets none.
USUAL = {"unknown": 0.02, "ineligible": 0, "nonrespondent": 0.12, "respondent": 0}


@dataclass(frozen=True)
class Odds:
    """For each member of the pool, the cumulated chances of a stage's `codes` but the last."""

    codes: list[str]
    cumulated: Floats
    eligible: Floats


class Response:
    def __init__(self, design: StudyFile, population: Population) -> None:
        self.design, self.population = design, population
        self.odds = {stage.name: self._odds(stage) for stage in design.stages}
        # By stage, and by dwelling and row of the pool: the outcomes that an extra visit gave.
        self.revisited: dict[str, dict[tuple[int, int], str]] = {}

    def at_dwellings(self, dwellings: Integers, seed: int) -> list[str]:
        """The screener's outcomes. Conditions are on a household's first member."""
        screener, household = self.design.screener, self.population.household[dwellings]
        numbers = uniforms_of(dwellings, seed, "response", SCREENER)
        heads = self.population.pool.heads[household]
        found = self._draw(SCREENER, heads, numbers)
        statuses = {each.code: each.status for each in screener.dispositions}
        found = self._with_silence(screener, found, dwellings, seed)
        found = self._with_revisits(screener, found, dwellings, heads)
        empty = next((code for code in statuses if statuses[code] == "ineligible"), "")
        return [
            empty if vacant and statuses[code] != "unknown" else code
            for code, vacant in zip(found, (household == VACANT).tolist(), strict=True)
        ]

    def is_late(self, dwellings: Integers, seed: int) -> Mask:
        """Whether each is still open at the cut-off. A missed one ends when its host does."""
        hosts = self.population.host[dwellings]
        listed = np.where(hosts < 0, dwellings, hosts)
        heads = self.population.pool.heads[self.population.household[listed]]
        return uniforms_of(listed, seed, "late") < self._lateness[heads]

    def _with_silence(
        self, stage: Stage, codes: list[str], homes: Integers, seed: int
    ) -> list[str]:
        """A first stage's outcomes, where some of the late give no sign even if followed up."""
        plan = self.design.rehearsal.follow_up
        if not (plan and plan.never and codes):
            return codes
        silent = self.is_late(homes, seed) & (uniforms_of(homes, seed, "never") < plan.never)
        unknown = next(each.code for each in stage.dispositions if each.status == "unknown")
        return [unknown if no else code for code, no in zip(codes, silent.tolist(), strict=True)]

    def propensities(self, stage: Stage) -> Floats:
        """For each member of the pool, the chance of responding at a stage, if eligible for it."""
        odds, plan = self.odds[stage.name], self.design.rehearsal.follow_up
        chances = np.diff(odds.cumulated, axis=0, prepend=0, append=1)
        responds = chances[[code in stage.responses for code in odds.codes]].sum(axis=0)
        if plan and stage in first_stages(self.design):
            responds *= 1 - plan.never * self._lateness
        return np.asarray(responds / np.maximum(odds.eligible, 1e-12))

    def _with_revisits(
        self, stage: Stage, codes: list[str], homes: Integers, rows: Integers
    ) -> list[str]:
        if not (won := self.revisited.get(stage.name)):
            return codes
        cases = zip(homes.tolist(), rows.tolist(), strict=True)
        return [won.get(case, code) for case, code in zip(cases, codes, strict=True)]

    @cached_property
    def _lateness(self) -> Floats:
        plan = self.design.rehearsal.follow_up
        return last_that_holds(plan.late if plan else (), self.population.pool.members)

    def of_persons(
        self,
        dwellings: Integers,
        rows: Integers,
        seed: int,
        samples: Sequence[Collection[str]] = (),
    ) -> list[dict[str, str]]:
        """For members, by their rows in the pool, the outcome of each stage that they reach.

        Where the design has person samples, `samples` are those that each of them is in.
        """
        outcomes: list[dict[str, str]] = [{} for _row in rows]
        for stage in self.design.person_stages:
            found = self.at_stage(stage, dwellings, rows, seed)
            before = (
                [] if stage.after == SCREENER else self.design.person_stage(stage.after).responses
            )
            for at, (own, code) in enumerate(zip(outcomes, found, strict=True)):
                due = not stage.sample or stage.sample in samples[at]
                if due and (not before or own.get(stage.after) in before):
                    own[stage.name] = code
        return outcomes

    def at_stage(self, stage: Stage, dwellings: Integers, rows: Integers, seed: int) -> list[str]:
        """How one stage ends for members who reach it."""
        pool = self.population.pool
        persons = dwellings * MOST_MEMBERS + rows - pool.heads[pool.household_of[rows]]
        found = self._draw(stage.name, rows, uniforms_of(persons, seed, "response", stage.name))
        if stage in first_stages(self.design):
            found = self._with_silence(stage, found, dwellings, seed)
        return self._with_revisits(stage, found, dwellings, rows)

    def _draw(self, stage: str, rows: Integers, numbers: Floats) -> list[str]:
        odds = self.odds[stage]
        return [odds.codes[at] for at in (odds.cumulated[:, rows] <= numbers).sum(axis=0).tolist()]

    def _odds(self, stage: Stage) -> Odds:
        members = self.population.pool.members
        endings = self._endings(stage) if stage in self.design.worked_stages else []
        chances = np.zeros((len(endings), len(members)))
        for row, each in zip(chances, endings, strict=True):
            row[holds(each, members)] = each.chance
        out = [stage.disposition(each.code).status == "ineligible" for each in endings]
        return Odds(
            [*(stage.disposition(each.code).code for each in endings), stage.completed.code],
            (1 - np.cumprod(1 - chances, axis=0)).astype(np.float64),
            np.prod(1 - chances[np.array(out, dtype=bool)], axis=0),
        )

    def _endings(self, stage: Stage) -> list[Ending]:
        given = self.design.rehearsal.endings
        if given is None:
            first = {each.status: each.code for each in reversed(stage.dispositions)}
            given = [
                Ending(stage=stage.name, code=code, chance=USUAL[status])
                for status, code in first.items()
            ]
        own = [each for each in given if each.stage == stage.name]
        return sorted(own, key=lambda each: list(USUAL).index(stage.disposition(each.code).status))
