"""Which cases and segments belong on a device."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from surveyops.fieldwork import queries
from surveyops.fieldwork.api.base import SUPERVISING
from surveyops.fieldwork.caseload import caseload_of
from surveyops.fieldwork.device_rights import is_narrowed
from surveyops.fieldwork.models import UNSETTLED, Device, DwellingUnit, SampledPerson
from surveyops.fieldwork.sections import Scope, ids_of
from surveyops.questionnaires.queries import due, published_forms
from surveyops.selection.models import Segment
from surveyops.selection.queries import locations_for
from surveyops.studies.models import Role


def _to_list(device: Device) -> QuerySet[Segment]:
    segments = queries.segments_for(device.user, device.study)
    to_list = segments.filter(listed_at=None, location__closed_at=None)
    return to_list if device.role in SUPERVISING else to_list.none()


def wanted_on(device: Device) -> dict[str, int]:
    """The codes of its cases and segments, each with its location's id."""
    study, load = device.study, caseload_of(device.user, device.study)
    cases = load.cases.filter(**{f"{load.location}__closed_at": None})
    if is_narrowed(device):
        cases = cases.filter(**{f"{load.location}__in": locations_for(device.made_by, study)})
    # Where doors open in turn, the finished ones say whether another is needed.
    if device.key and not study.design.dwellings.until_complete:
        held = study.submissions.filter(UNSETTLED).values("case")
        filters = load.filters()
        needed = filters["open"] | filters["refusals"] | filters.get("missed", Q())
        cases = cases.filter(needed | Q(code__in=held) | _has_form_due(device, load.of_persons))
    found = dict(cases.values_list("code", load.location))
    found |= dict(_to_list(device).values_list("code", "location"))
    if device.role in SUPERVISING and study.design.dwellings.on_the_spot:
        # The device may draw from these, though their listings are locked.
        undrawn = queries.segments_for(device.user, study).filter(
            location__closed_at=None, location__release_groups=None
        )
        found |= dict(undrawn.values_list("code", "location"))
    recalled = study.locations.exclude(recalls=None).values_list("recalls__code", flat=True)
    return {code: found[code] for code in found.keys() - set(recalled)}


def _has_form_due(device: Device, of_persons: bool) -> Q:
    found = Q(pk__in=[])
    for form in published_forms(device.study):
        if not form.offered:
            continue
        if form.is_of_households:
            found |= Q(Exists(DwellingUnit.objects.filter(due(form), pk=OuterRef("pk"))))
        else:
            own = {"pk" if of_persons else "member__household__dwelling": OuterRef("pk")}
            found |= Q(Exists(SampledPerson.objects.filter(due(form), **own)))
    return found


def scope_of(device: Device) -> tuple[Scope, QuerySet[Segment]]:
    """What has been given out to it, and is still its user's."""
    who = device.user, device.study
    codes = device.holdings.filter(leaving=False).values("code")
    cases = ids_of(queries.cases_for(*who).filter(code__in=codes))
    if device.study.design.frame_kind.has_dwellings:
        own = SampledPerson.objects.filter(
            member__household__dwelling__in=cases, deselected_by=None
        )
    else:
        own = queries.persons_for(*who).filter(code__in=codes)
    scope = Scope(*who, Role(device.role), cases, ids_of(own))
    return scope, _to_list(device).filter(code__in=codes)
