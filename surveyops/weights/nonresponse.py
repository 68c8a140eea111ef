"""The nonresponse analysis of a frozen run."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from django.utils.translation import gettext as _

import weighting
from surveyops.design import SCREENER
from surveyops.design.known_of_cases import coded_variables
from surveyops.design.labels import stage_label, variable_label
from surveyops.design.names import HOUSEHOLD_SIZE
from surveyops.design.study_file import DWELLINGS, StudyFile
from surveyops.design.study_recipe import StudyRecipe
from surveyops.weights.archives import read_tables
from surveyops.weights.attempt_counts import ATTEMPTS
from surveyops.weights.models import WeightingRun
from surveyops.weights.recipe_answers import (
    NO_ANSWER,
    NOT_ASKED,
    KeptAnswer,
    answers_to_keep,
    with_answers,
)
from surveyops.weights.sample_tables import PERSONS, weigh_tables
from tabular import InputError
from tabular.reports.blocks import Block, Heading, Paragraph
from weighting.nonresponse.analysis import MOST_BLANK, MOST_BLANK_IN_A_MODEL, share_blank
from weighting.nonresponse.report import analysis_blocks
from weighting.nonresponse.sample import StageSample, has_nonresponse, with_some_replicates
from weighting.nonresponse.variables import Variable, observed, read_variable

MOST_USUAL_LEVELS = 20
# They tell how the sample was drawn or worked, and little of who is in it.
SELDOM_USEFUL = ("location", "segment", "psu", "release_group", "session", "month", "panel")


@dataclass(frozen=True)
class Offer:
    """The names that a stage can be analysed by, and those that it is unless the user chooses."""

    variables: list[str]
    outcomes: list[str]
    usual_variables: list[str]
    usual_outcomes: list[str]


class RunNonresponse:
    def __init__(
        self,
        run: WeightingRun,
        result: weighting.Result | None = None,
        design: StudyFile | None = None,
    ) -> None:
        # Only an older run, whose record lacks them, takes the study's design and forms of today.
        record = json.loads(run.record or "{}")
        if design is None:
            design = StudyFile.from_dict(record["design"]) if record else run.study.design
        self.design, self.tables = design, read_tables(run.inputs)
        if result is None:
            result = weigh_tables(StudyRecipe.from_dict(run.recipe), self.tables)
        self.result, self._tables = with_some_replicates(result), dict[str, pd.DataFrame]()
        kept = (
            {name: KeptAnswer(**each) for name, each in record["answers"].items()}
            if "answers" in record
            else answers_to_keep(run.study)
        )
        self.answers = {
            name: each
            for name, each in kept.items()
            if each.column in self.tables.get(each.table, ())
        }
        self.codes = coded_variables(self.design)

    @cached_property
    def stages(self) -> list[str]:
        """Those that have nonrespondents."""
        return [name for name, stage in self.result.items() if has_nonresponse(stage)]

    @cached_property
    def labels(self) -> dict[str, str]:
        design = self.design
        labels = {name: name.replace("_", " ").capitalize() for name in design.cell_variables}
        labels |= {each.name: each.label for each in design.all_attributes}
        labels |= {band.name: variable_label(design, band.name) for band in design.bands}
        return labels | {name: each.label or name for name, each in self.answers.items()}

    def offer(self, stage: str, *, public: bool = False, unseen: Collection[str] = ()) -> Offer:
        """For the `public`, no usual variable names a place or is an answer. None is `unseen`."""
        design, sample = self.design, StageSample.of(self.result, stage)
        hidden = set(design.places) - set(design.frame_kind.case_variables) if public else set()
        hidden |= {*unseen, *(self.answers if public else ())}
        unusual = {*SELDOM_USEFUL, *hidden, *(each.of for each in design.bands)}
        unusual |= self.answers.keys() - set(design.weighting.answers)
        found = Offer([], [], [], [])
        for each in self._variables(sample, stage):
            blank = share_blank(sample, each)
            usual = each.name not in unusual and len(each.groups.labels) <= MOST_USUAL_LEVELS
            if blank <= MOST_BLANK:
                found.variables.append(each.name)
                found.usual_variables.extend(
                    [each.name] * (usual and blank <= MOST_BLANK_IN_A_MODEL)
                )
            elif each.has_value[sample.responded].any():
                found.outcomes.append(each.name)
                found.usual_outcomes.extend([each.name] * usual)
        if not found.usual_variables:
            found.usual_variables.extend([e for e in found.variables if e not in hidden][:1])
        return found

    def analyse(
        self,
        stage: str,
        variables: Sequence[str],
        outcomes: Sequence[str] = (),
        benchmarks: pd.DataFrame | None = None,
    ) -> weighting.NonresponseAnalysis:
        table = self._table(stage)
        return weighting.analyse_nonresponse(
            self.result,
            stage,
            variables,
            categorical=[name for name in self.codes if name in (*variables, *outcomes)],
            numeric=[HOUSEHOLD_SIZE, *self.answers, *(e.name for e in self.design.all_attributes)],
            outcomes=outcomes,
            attempts=ATTEMPTS if ATTEMPTS in table else None,
            benchmarks=benchmarks,
            table=table,
        )

    def _variables(self, sample: StageSample, stage: str) -> Iterator[Variable]:
        """Those that vary among the stage's cases, and have few enough categories."""
        table = self._table(stage)
        for name in table.columns.drop(ATTEMPTS, errors="ignore"):
            with suppress(InputError):
                found = read_variable(observed(sample, table, name), self.codes)
                if len(found.groups.labels) > 1:
                    yield found

    def _table(self, stage: str) -> pd.DataFrame:
        """The stage's cases, with only the columns that may be analysed."""
        if stage not in self._tables:
            cases = self.result[stage].entered.table
            answered = {name: own for name, own in self.tables.items() if name != DWELLINGS}
            cases = with_answers(answered | {PERSONS: cases}, self.answers).get(PERSONS, cases)
            own = [e for e in self.design.cell_variables if e not in self.design.weighting.answers]
            names = dict.fromkeys([*own, HOUSEHOLD_SIZE, *self.answers])
            table = cases[[name for name in names if name in cases]]
            for name in self.answers.keys() & set(table):
                table[name] = table[name].mask(table[name].isin([NO_ANSWER, NOT_ASKED]))
            if (attempts := self._attempts(stage, cases)) is not None:
                table[ATTEMPTS] = attempts
            self._tables[stage] = table
        return self._tables[stage]

    def _attempts(self, stage: str, cases: pd.DataFrame) -> pd.Series | None:
        """None if the run holds no attempt at that stage."""
        status = next(each.status for each in self.result.recipe.stages if each.name == stage)
        worked = {each.name: each.stage for each in self.design.subsamples}
        worked |= {name: e.name for e in self.design.stages for name in (e.name, e.outcome_column)}
        own, counts = worked.get(status or ""), self.tables.get(ATTEMPTS)
        if counts is None or (counts := counts[counts["stage"] == own]).empty:
            return None
        codes = cases["dwelling" if own == SCREENER else "person"]
        return codes.map(counts.set_index("case")["attempts"]).fillna(1)


def run_blocks(
    run: WeightingRun,
    *,
    level: int = 2,
    public: bool = False,
    result: weighting.Result | None = None,
    design: StudyFile | None = None,
    unseen: Collection[str] = (),
) -> list[Block]:
    """Each stage's analysis by its usual variables, under a heading of the given `level`.

    `result` is the run weighted again, and `design` that of its day, if the caller has them.
    The variables that are `unseen` are left out.
    """
    frozen, blocks = RunNonresponse(run, result, design), list[Block]()
    for stage in frozen.stages:
        blocks.append(Heading(stage_label(frozen.design, stage), level))
        offer = frozen.offer(stage, public=public, unseen=unseen)
        if offer.usual_variables:
            analysis = frozen.analyse(stage, offer.usual_variables, offer.usual_outcomes)
            blocks += analysis_blocks(analysis, frozen.labels, headings=False)
        elif offer.variables:
            message = _(
                "Nonrespondents can be compared here only on variables that this version omits."
            )
            blocks.append(Paragraph(message))
        else:
            message = _("There is no variable here on which nonrespondents can be compared.")
            blocks.append(Paragraph(message))
    return blocks or [Paragraph(_("Every eligible case responded, at every stage."))]
