"""What stands between a study and its weights."""

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from surveyops.fieldwork.models import IS_CASE, DwellingUnit, SampledPerson
from surveyops.fieldwork.queries import due_at
from surveyops.selection.models import Location, ReleaseGroup
from surveyops.studies.models import Study
from tabular.errors import some


def started_locations(study: Study) -> QuerySet[Location]:
    """Locations that have released a dwelling, or whose draw gave none to release."""
    sampled = DwellingUnit.objects.filter(release_group__location=OuterRef("pk"))
    drawn = Exists(ReleaseGroup.objects.filter(location=OuterRef("pk")))
    return study.locations.filter(
        drawn, Exists(sampled.exclude(released_at=None)) | ~Exists(sampled)
    )


def missing_inputs(study: Study) -> list[str]:
    """What stops any run."""
    problems = []
    if not released_dwellings(study).exists():
        problems.append(_("No dwelling has been released yet."))
    uploaded = set(study.control_totals.values_list("name", flat=True))
    problems += [
        _("The control totals '%(name)s' have not been uploaded.") % {"name": name}
        for name in study.design.weighting.control_tables()
        if name not in uploaded
    ]
    return problems


def unfinished_work(study: Study) -> list[tuple[str, list[str]]]:
    """What stops a final run: a description of each kind, and the codes concerned."""
    design = study.design
    persons = SampledPerson.objects.filter(
        member__household__dwelling__in=released_dwellings(study)
    )
    kinds = {
        _("Locations with nothing released"): study.locations.exclude(
            pk__in=started_locations(study)
        ),
        _("Cases with no screener outcome"): released_dwellings(study).filter(disposition=""),
        **{
            _("Persons with no outcome at '%(stage)s'") % {"stage": stage.name}: persons.filter(
                due_at(design, stage)
            )
            for stage in design.person_stages
        },
    }
    found = ((kind, sorted(rows.values_list("code", flat=True))) for kind, rows in kinds.items())
    return [(kind, codes) for kind, codes in found if codes]


def describe_unfinished(study: Study) -> list[str]:
    return [f"{kind}: {len(codes):,} ({some(codes)})." for kind, codes in unfinished_work(study)]


def released_dwellings(study: Study) -> QuerySet[DwellingUnit]:
    return DwellingUnit.objects.filter(IS_CASE, segment__location__study=study)
