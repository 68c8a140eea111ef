from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted, refusals_as_messages
from surveyops.fieldwork.forms import ListedDwellingForm, NewDwellingForm
from surveyops.fieldwork.queries import segments_for
from surveyops.fieldwork.services import listing
from surveyops.fieldwork.views.locations import supervisors_page
from surveyops.selection.models import Segment
from surveyops.studies.access import StudyRequest


def _segment(request: StudyRequest, code: str) -> Segment:
    return get_object_or_404(segments_for(request.user, request.study), code=code)


@supervisors_page
def segment(request: StudyRequest, segment: str) -> HttpResponse:
    area = _segment(request, segment)
    dwellings = list(area.dwellings.all())
    street = dwellings[-1].street if dwellings else ""
    form = NewDwellingForm(posted(request), initial={"version": area.version, "street": street})
    form.fields["number"].widget.attrs["autofocus"] = True
    if form.is_valid():
        with refusals_on(form):
            listing.save_listing(
                actor=request.user,
                segment=area,
                entries=[listing.ListingEntry(listing.Address.among(form.cleaned_data))],
                version=form.cleaned_data["version"],
            )
            return redirect(area)
    drawn = area.location.release_groups.exists()
    context = {"segment": area, "dwellings": dwellings, "form": form, "drawn": drawn}
    return render(request, "fieldwork/segment.html", context)


@supervisors_page
def listed_dwelling(request: StudyRequest, segment: str, serial: int) -> HttpResponse:
    area = _segment(request, segment)
    dwelling = get_object_or_404(area.dwellings, serial=serial)
    initial = {**listing.snapshot(dwelling), "version": area.version}
    form = ListedDwellingForm(posted(request), initial=initial)
    if form.is_valid():
        given = form.cleaned_data
        entry = listing.ListingEntry(
            listing.Address.among(given), serial, given["line"], given["remove"]
        )
        with refusals_on(form):
            listing.save_listing(
                actor=request.user, segment=area, entries=[entry], version=given["version"]
            )
            return redirect(area)
    context = {"form": form, "title": _("Dwelling %(code)s") % {"code": dwelling}, "back": area}
    return render(request, "forms/page.html", context)


@supervisors_page
@require_POST
def complete_listing(request: StudyRequest, segment: str) -> HttpResponse:
    area, complete = _segment(request, segment), "reopen" not in request.POST
    with refusals_as_messages(request):
        listing.set_listing_complete(actor=request.user, segment=area, complete=complete)
        if complete:
            messages.success(request, _("The listing of %(code)s is complete.") % {"code": area})
            return redirect(area.location)
    return redirect(area)
