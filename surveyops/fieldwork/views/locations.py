from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted, refusals_as_messages
from surveyops.fieldwork import queries
from surveyops.fieldwork.forms import SupervisorsForm
from surveyops.fieldwork.services import dwellings
from surveyops.fieldwork.tasks import start_dwelling_draw
from surveyops.selection.models import Location
from surveyops.selection.queries import locations_for
from surveyops.selection.services import set_supervisors
from surveyops.studies.access import StudyRequest, study_page
from surveyops.studies.models import Role

supervisors_page = study_page(Role.ADMINISTRATOR, Role.SUPERVISOR)


def _location(request: StudyRequest, code: str) -> Location:
    return get_object_or_404(locations_for(request.user), study=request.study, code=code)


@supervisors_page
def locations(request: StudyRequest) -> HttpResponse:
    rows = queries.location_summaries(request.user, request.study)
    return render(request, "fieldwork/locations.html", {"rows": rows})


@supervisors_page
def location(request: StudyRequest, location: str) -> HttpResponse:
    place = _location(request, location)
    form = None
    if request.role == Role.ADMINISTRATOR:
        form = SupervisorsForm(posted(request), location=place)
        if form.is_valid():
            with refusals_on(form):
                set_supervisors(actor=request.user, location=place, **form.cleaned_data)
                messages.success(request, _("The supervisors are saved."))
                return redirect(place)
    segments = place.segments.annotate(listed=Count("dwellings")).order_by("order")
    size = Count("dwellings", filter=Q(dwellings__found_at=None))
    rates = dwellings.dwelling_rates(place)
    context = {
        "location": place,
        "form": form,
        "segments": segments,
        "ready": segments and all(segment.listed_at for segment in segments),
        "listed": sum(segment.listed for segment in segments),
        "expected": sum(min(1, rates[segment.code]) * segment.listed for segment in segments),
        "groups": place.release_groups.annotate(size=size).order_by("order"),
        "cases": queries.cases_for(request.user, request.study)
        .filter(segment__location=place)
        .count(),
    }
    return render(request, "fieldwork/location.html", context)


@supervisors_page
@require_POST
def draw_dwellings(request: StudyRequest, location: str) -> HttpResponse:
    return redirect(start_dwelling_draw(actor=request.user, location=_location(request, location)))


@supervisors_page
def release(request: StudyRequest, location: str, group: str) -> HttpResponse:
    place = _location(request, location)
    chosen = get_object_or_404(place.release_groups, name=group)
    if request.method == "POST":
        with refusals_as_messages(request):
            dwellings.release_group(actor=request.user, group=chosen)
            messages.success(request, _("Group %(name)s is released.") % {"name": chosen.name})
        return redirect(place)
    context = {"location": place, "group": chosen, "effect": queries.describe_release(chosen)}
    return render(request, "fieldwork/release.html", context)
