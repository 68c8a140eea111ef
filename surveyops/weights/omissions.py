"""Household members who had no chance of a selection, for a run's notes."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from surveyops.fieldwork.models import Household, HouseholdMember
from surveyops.fieldwork.services.persons import PERSONS, settled_subsamples
from surveyops.studies.models import Study
from surveyops.weights.readiness import Periods, released_dwellings


def describe(study: Study, periods: Periods) -> Iterator[str]:
    design, cases = study.design, released_dwellings(study, periods)
    members = HouseholdMember.objects.filter(household__dwelling__in=cases)
    late = members.filter(added_late=True)
    if design.persons.method == "one_per_domain":
        passed_over = late.filter(household__dwelling__release_group__take_everyone=False)
        if count := passed_over.count():
            yield _(
                "Household members added after selection, who had no chance of it: %(count)s."
            ) % {"count": count}
    for subsample in settled_subsamples(design):
        sampled = late.exclude(sampled=None).values_list("values", flat=True)
        if count := sum(bool(subsample.groups_for(values)) for values in sampled):
            yield _(
                "Sampled persons added after selection, who had no chance of the subsample "
                "'%(name)s': %(count)s."
            ) % {"name": subsample.name, "count": count}
    if count := _wrongly_excluded(study, members):
        yield _(
            "Household members who were in no domain at selection, and so had no chance of it, "
            "but are in one as corrected: %(count)s."
        ) % {"count": count}


def _wrongly_excluded(study: Study, members: QuerySet[HouseholdMember]) -> int:
    """What each member was taken for is in the draw of their household, or a late one's own."""
    corrected = study.log.filter(subject_type=Household._meta.label_lower, action="correct roster")
    unselected = members.filter(household__in=corrected.values("subject_id"), sampled=None)
    rows = unselected.values_list("household__dwelling__code", "line", "added_late", "values")
    eligible = {
        (f"{code}-P{line}" if late else code, line)
        for code, line, late, values in rows
        if study.design.domain_of(values)
    }
    draws = study.draws.filter(kind=PERSONS.name, scope__in={scope for scope, _line in eligible})
    return sum(
        (scope, each["line"]) in eligible and each["domain"] is None
        for scope, candidates in draws.values_list("scope", "candidates")
        for each in candidates
    )
