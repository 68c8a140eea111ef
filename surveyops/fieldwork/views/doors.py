"""A segment's count and its doors, and the address of a door."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.forms import Form, VersionedForm, refusals_on
from surveyops.common.languages.speaking import in_english
from surveyops.common.number_fields import WholeNumberField
from surveyops.common.pages import posted, refusals_as_messages, table_download
from surveyops.fieldwork import listing_checks, on_devices, walks
from surveyops.fieldwork.forms import AddressForm
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.queries import segments_for
from surveyops.fieldwork.rules.doors import MOST_DOORS
from surveyops.fieldwork.services import door_addresses, door_counts, listing
from surveyops.fieldwork.views.base import case_of, field_page, supervisors_page
from surveyops.roles.access import StudyRequest
from surveyops.selection.models import Segment

# Enough for a team with no connection, in takes.
WAITING_SHOWN = 3


class CountForm(VersionedForm):
    count = WholeNumberField(
        label=gettext_lazy("Dwellings counted"),
        at_least=0,
        at_most=MOST_DOORS,
        help_text=gettext_lazy("Count each apartment, and empty dwellings too."),
    )


class WalkForm(VersionedForm):
    found = WholeNumberField(
        label=gettext_lazy("Dwellings that the walk found"), at_least=0, at_most=MOST_DOORS
    )
    reason = forms.CharField(label=gettext_lazy("Why it differs"), max_length=500)


class DoorAddressForm(AddressForm):
    replaces = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, *, door: DwellingUnit, prefix: str | None = None) -> None:
        initial = {**listing.snapshot(door), "replaces": door.written_address}
        super().__init__(data, initial=initial, prefix=prefix)

    def is_filled_in(self) -> bool:
        """Whether it was sent with something in it, other than what is on record."""
        return any(self[name].data for name in self.fields) and self.has_changed()


def save_address(request: StudyRequest, door: DwellingUnit, form: DoorAddressForm) -> bool:
    """Say whether it is saved. If not, the form says why."""
    if form.is_valid():
        with refusals_on(form):
            door_addresses.record_address(
                actor=request.user,
                dwelling=door,
                address=listing.Address.among(form.cleaned_data),
                replaces=form.cleaned_data["replaces"],
            )
            messages.success(request, _("The address is saved."))
            return True
        # The user has now seen any other address, so saving again is a considered choice.
        form.data = {**request.POST.dict(), form.add_prefix("replaces"): door.written_address}
    return False


@supervisors_page
def doors(request: StudyRequest, segment: str) -> HttpResponseBase:
    area = get_object_or_404(segments_for(request.user, request.study), code=segment)
    walk, counts = walks.walk_of(area), door_counts.is_counted(area)
    if not (counts or (walk and request.study.design.dwellings.until_complete)):
        return redirect(area)
    if walk and "download" in request.GET:
        return table_download(walks.door_table([area]), f"{area}-doors")
    count, sent = door_counts.count_of(area), request.POST
    initial = {"version": area.version, "count": count, "found": count}
    form = CountForm(sent if "count" in sent else None, initial=initial)
    walk_form = WalkForm(sent if "found" in sent else None, initial=initial, auto_id="walk_%s")
    if _saved(request, area, form, walk_form):
        return redirect(request.path)
    context = {
        "segment": area,
        "location": area.location,
        "count": count,
        "walk": walk,
        "waiting": walk and walk.may_open[: WAITING_SHOWN * (area.take or 0)],
        "counts": counts,
        "form": form,
        "walk_form": walk_form,
        "warnings": list(listing_checks.warnings_on(area)),
        "uncounted": area.location.segments.filter(listed_at=None).first(),
    }
    return render(request, "fieldwork/doors.html", context)


@supervisors_page
@in_english()
def download(request: StudyRequest) -> HttpResponseBase:
    table = walks.door_table(segments_for(request.user, request.study))
    return table_download(table, f"{request.study.code}-doors")


def _saved(request: StudyRequest, area: Segment, form: Form, walk_form: Form) -> bool:
    acting: dict[str, Any] = {"actor": request.user, "segment": area}
    if form.is_valid():
        with refusals_on(form):
            door_counts.save_count(**acting, **form.cleaned_data)
            messages.success(request, _("The count is saved."))
            return True
    elif walk_form.is_valid():
        with refusals_on(walk_form):
            before = walks.walk_of(area)
            if door_counts.record_walk(**acting, **walk_form.cleaned_data):
                messages.success(request, _("The number is saved."))
                if changes := walks.changes_since(before):
                    messages.warning(request, changes)
                if warning := on_devices.walk_warning(area):
                    messages.warning(request, warning)
            else:
                messages.info(request, _("That number is already recorded, so nothing changed."))
            return True
    elif request.POST.keys() & {"draw", "withdraw"}:
        version = request.POST.get("version", "")
        seen = int(version) if version.isdecimal() and len(version) < 10 else 0
        with refusals_as_messages(request):
            if "draw" in request.POST:
                door_counts.draw_from_count(**acting, version=seen)
            else:
                door_counts.save_count(**acting, count=None, version=seen)
        return True
    return False


@field_page
def address(request: StudyRequest, case: str) -> HttpResponse:
    door = case_of(request, case)
    if not door.counted:
        return redirect(door)
    form = DoorAddressForm(posted(request), door=door)
    if save_address(request, door, form):
        return redirect(door)
    context = {
        "form": form,
        "title": _("Address of the %(place)s") % {"place": door.place},
        "lead": _("Give the number and street, or a description by which to find it again."),
        "back": door,
        "location": door.location,
    }
    return render(request, "fieldwork/form_page.html", context)
