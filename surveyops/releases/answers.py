"""An estimate from a data release, with all that must go with it when it leaves."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from django.utils.text import slugify
from django.utils.translation import gettext as _

from surveyops.releases.models import Release
from surveyops.releases.populations import Population
from weighting.estimation.question import MODELS, TAKES, Question
from weighting.estimation.tables import labelled
from weighting.output.folder import INTERIM
from weighting.steps.normalise import about_normalised

SIGNS_IN_WORDS = {">=": "ge", "<=": "le", "!=": "ne", ">": "gt", "<": "lt", "=": "eq"}
# Of the part of a file's name that tells the question. Systems allow 255 bytes in all.
LONGEST_TOPIC = 100


def standing_of(release: Release) -> Iterator[str]:
    if release.study.synthetic:
        yield _("Synthetic data: these figures describe no real population.")
    if release.withdrawn_at:
        yield _("This data release was withdrawn.")
    if newer := release.superseded_by:
        yield _("Data release %(number)s supersedes this one.") % vars(newer)


@dataclass(frozen=True)
class Answer:
    """`reason` is why the weight of `stage` suits the question, and is empty if another does."""

    release: Release
    question: Question
    stage: str
    reason: str
    table: pd.DataFrame
    warnings: list[str]
    population: Population

    @property
    def rows(self) -> pd.DataFrame:
        """Each says where it came from, since a row is often copied alone."""
        return self._with(data_release=str(self.release), note=self._standing)

    @property
    def for_download(self) -> pd.DataFrame:
        said = " ".join(each for each in self.warnings if each != INTERIM)
        return self._with(data_release=str(self.release), note=self._standing, warnings=said)

    @property
    def file_name(self) -> str:
        asked = self.question
        words = [asked.statistic, asked.variable]
        words += ["per", asked.denominator] if asked.denominator else []
        if TAKES[asked.statistic] == MODELS:
            words += ["on", *dict.fromkeys([*asked.predictors, *asked.categorical])]
        if asked.difference:
            words += [asked.difference[1], "minus", asked.difference[2]]
        words += ["by", *asked.by] if asked.by else []
        words += ["where", *asked.where] if asked.where else []
        topic = " ".join(words)
        for sign, word in SIGNS_IN_WORDS.items():
            topic = topic.replace(sign, f" {word} ")
        topic = slugify(topic.replace(".", "_").replace(",", " "), allow_unicode=True)
        short = topic.encode()[:LONGEST_TOPIC].decode(errors="ignore")
        return f"{self.release}-{short}-{self.stage}.csv"

    @property
    def _standing(self) -> str:
        notes = [INTERIM] if self.release.summary["interim"] else []
        if self.population.normalised:
            notes.append(about_normalised([self.stage]))
        return " ".join([*notes, *standing_of(self.release)])

    def _with(self, **columns: str) -> pd.DataFrame:
        whom = self.population
        told = {**columns, "unit": whom.unit, "population": str(whom), "weight_sum": whom.total}
        return labelled(self.table, pd.DataFrame(told, self.table.index))
