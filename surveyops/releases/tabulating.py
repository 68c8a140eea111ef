"""The tables of a plan, from a data release and an analyst's own measurements."""

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.releases.answers import standing_of
from surveyops.releases.estimating import Weigher, read_attached
from surveyops.releases.guide import choices_in
from surveyops.releases.models import Release
from surveyops.releases.populations import population_of
from surveyops.releases.queries import require_open
from surveyops.releases.stored_tables import open_folder
from tabular.values import find_column
from weighting import TablePlan, Tables
from weighting.tables.r_code import Files
from weighting.tables.sources import Asked, Weighted


class ReleaseSource:
    def __init__(self, weigher: Weigher) -> None:
        self.weigher = weigher
        self._populations: dict[str, str] = {}
        self._orders = choices_in(weigher.release.study.design, weigher.release.summary)

    def weighted(self, asked: Asked) -> Weighted:
        if asked.indicator.weight or asked.indicator.replicates:
            raise Refusal(
                _("In a data release, name the weight by its 'stage'."), reason="unknown_stage"
            )
        chosen = self.weigher.choose(
            asked.indicator.stage, asked.question, asked.standard, asked.grouping
        )
        if chosen.stage not in self._populations:
            self._populations[chosen.stage] = str(population_of(self.weigher.release, chosen.stage))
        known = self.weigher.columns
        lacking = [
            name
            for name in asked.grouping
            if find_column(chosen.survey.data, name) is None and find_column(known, name)
        ]
        warnings = [*chosen.warnings, *chosen.cautions]
        population = self._populations[chosen.stage]
        return Weighted(chosen.survey, warnings, population, lacking, self._orders)


def tabulate(*, actor: User, release: Release, plan: TablePlan) -> Tables:
    require_open(actor, release)
    attached = release.measurements.filter(owner=actor).first()
    own = read_attached(attached) if attached else None
    origin = _("%(study)s, data release %(number)s")
    published = {each["name"]: each["label"] for each in release.summary["variables"]}
    with open_folder(release) as folder:
        return Tables.make(
            plan.model_copy(update={"labels": published | plan.labels}),
            ReleaseSource(Weigher(release, folder, own)),
            files=Files([own.name], id=own.id_column) if own else Files(),
            origin=origin % {"study": release.study.name, "number": release.number},
            notices=[*standing_of(release), *release.summary.get("coverage", [])],
        )
