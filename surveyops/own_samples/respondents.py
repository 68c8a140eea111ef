"""A finished study's respondents as the sample of a follow-up study, as NHIS gives MEPS."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.lookup import find
from surveyops.common.progress import reached
from surveyops.design.study_file import StudyFile
from surveyops.design.study_recipe import StudyRecipe
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.own_samples.cases import CODE, Sample
from surveyops.own_samples.fitting import own_sample_plan
from surveyops.own_samples.handing_on import Earlier, handed_on
from surveyops.own_samples.reading import LONGEST_ADDRESS
from surveyops.releases.sources import open_sources
from surveyops.roles.access import require_role
from surveyops.studies.models import Role, Study
from surveyops.weights.answer_columns import answer_columns
from surveyops.weights.models import WeightingRun
from surveyops.weights.weighing import Weighing
from tabular.errors import every, some, suggest


@dataclass(frozen=True)
class Respondents:
    """With no `panels`, all of them."""

    run: WeightingRun
    stage: str
    panels: Sequence[int] = ()
    variables: Sequence[str] = ()

    @property
    def described(self) -> dict[str, Any]:
        """For a log entry, a job or the record of the sample."""
        source = {"study": self.run.study.code, "run": self.run.number, "stage": self.stage}
        return source | {"panels": sorted(set(self.panels)), "variables": list(self.variables)}


def stages_of(run: WeightingRun) -> list[str]:
    return [each["name"] for each in run.summary["stages"]]


def choose(earlier: Study, run: int | None, stage: str | None, **rest: Any) -> Respondents:
    """By default the latest final run, and its only stage."""
    final = earlier.runs.filter(interim=False)
    found = find(earlier.runs.all(), "run", number=run) if run else final.first()
    if found is None or found.interim:
        message = _("A follow-up study needs a final weighting run of %(study)s.")
        raise Refusal(message % {"study": earlier}, reason="final_run_needed")
    names = stages_of(found)
    if stage is None and len(names) > 1:
        message = _("Say whose respondents to follow: the stage %(names)s.")
        raise Refusal(message % {"names": every(names)}, reason="stage_needed")
    if stage is not None and stage not in names:
        message = _("Run %(run)s has no stage '%(name)s'.") % {"run": found.number, "name": stage}
        raise Refusal(f"{message} {suggest(stage, names)}", reason="unknown_stage")
    return Respondents(found, stage or names[0], **rest)


def follow_up_sample(
    actor: User, study: Study, chosen: Respondents
) -> tuple[StudyFile, Sample, dict[str, Any]]:
    """The design as it would become, the sample, and the parameters of its record."""
    earlier = chosen.run.study
    for each in (study, earlier):
        require_role(actor, each, Role.ADMINISTRATOR)
    if earlier.synthetic != study.synthetic:
        raise Refusal(
            _("A real study can follow only a real one, and a practice study a synthetic one."),
            reason="real_and_synthetic",
        )
    if chosen.run.out_of_date:
        message = _("Run %(run)s of %(study)s is out of date. Weight that study again.")
        raise Refusal(message % chosen.described, reason="run_out_of_date")
    if answers := [name for name in answer_columns(earlier) if name in chosen.variables]:
        message = _(
            "A follow-up study takes attributes, and not answers to questionnaires (%(names)s). "
            "Its cases keep their codes, by which you can join the answers later."
        )
        raise Refusal(message % {"names": some(answers)}, reason="unknown_variable")
    [source] = open_sources([chosen.run], [1.0])
    reached(0.4, _("Working out the weights"))
    variance = StudyRecipe.from_dict(chosen.run.recipe).variance
    factors = partial(Weighing.of(earlier.design).panel_factors, earlier, taken=set(chosen.panels))
    design, sample, scales = handed_on(
        study.design,
        Earlier(earlier.code, earlier.design, variance, source.result),
        chosen.stage,
        panel_factors=factors if chosen.panels else None,
        variables=chosen.variables,
    )
    reached(0.6, _("Finding the cases"))
    details = _details(earlier, own_sample_plan(design).unit).loc[sample.details.index]
    parameters = chosen.described | {"synthetic": earlier.synthetic} | scales
    return design, replace(sample, details=details), parameters


def _details(earlier: Study, id: str) -> pd.DataFrame:
    if id == "dwelling":
        dwellings = DwellingUnit.objects.filter(segment__location__study=earlier).exclude(draw=None)
        found = [(each.code, "", each.address[:LONGEST_ADDRESS]) for each in dwellings]
    else:
        persons = SampledPerson.objects.filter(location__study=earlier)
        found = [
            (each.code, each.member.name, each.address[:LONGEST_ADDRESS])
            for each in persons.select_related("member__household__dwelling")
        ]
    return pd.DataFrame(found, columns=[CODE, "name", "address"]).set_index(CODE)
