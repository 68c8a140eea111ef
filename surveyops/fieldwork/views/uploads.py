"""Imports with a preview. The file travels in the page until it is confirmed."""

import base64
import warnings
from typing import Any

import pandas as pd
from django import forms
from django.contrib import messages
from django.core import signing
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.errors import Refusal
from surveyops.common.forms import Form, refusals_on
from surveyops.common.pages import posted
from surveyops.fieldwork import address_sheets, imports
from surveyops.fieldwork.services.listing import Address, ListingEntry, save_listing
from surveyops.fieldwork.views.base import supervisors_page
from surveyops.fieldwork.views.listing import segment_of
from surveyops.studies.access import StudyRequest
from tabular import read_table
from tabular.errors import InputWarning, some

# Packed, a file must fit in a form's data.
MOST_PACKED_BYTES = 2_000_000


class UploadForm(Form):
    file = forms.FileField(label=gettext_lazy("File"), required=False)
    packed = forms.CharField(widget=forms.HiddenInput, required=False)

    def table(self) -> pd.DataFrame:
        """The file just chosen, or else the one that was previewed."""
        self.data = data = dict(self.data.items())
        if upload := self.cleaned_data["file"]:
            content = upload.read()
            packed = signing.dumps(base64.b64encode(content).decode(), compress=True)
            if len(packed) > MOST_PACKED_BYTES:
                raise Refusal(_("This file is too large for a preview. Split it."))
            data["packed"] = packed
            return read_table(content, name=upload.name)
        try:
            return read_table(base64.b64decode(signing.loads(self.cleaned_data["packed"])))
        except signing.BadSignature:
            raise Refusal(_("Choose a file.")) from None


class ListingUploadForm(UploadForm):
    column = forms.CharField(label=gettext_lazy("Only rows whose column"), required=False)
    start = forms.CharField(label=gettext_lazy("starts with"), required=False)


def _page(request: StudyRequest, form: UploadForm, **context: Any) -> HttpResponse:
    previewed = {name: form.data.get(name, "") for name in form.fields if name != "file"}
    return render(
        request, "fieldwork/upload.html", {"form": form, "previewed": previewed, **context}
    )


@supervisors_page
def listing(request: StudyRequest, segment: str) -> HttpResponse:
    area, rows, notes = segment_of(request, segment), [], []
    form = ListingUploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            table, given = form.table(), form.cleaned_data
            if given["column"]:
                table = address_sheets.rows_starting(table, given["column"], given["start"])
            columns = address_sheets.guess_columns(table)
            read = address_sheets.read_addresses(table, columns)
            listed = {Address.among(vars(each)).key for each in area.dwellings.all()}
            entries = [ListingEntry(each) for each in read.values() if each.key not in listed]
            if "confirmed" in request.POST:
                save_listing(
                    actor=request.user, segment=area, entries=entries, version=area.version
                )
                return redirect(area)
            rows = [
                (
                    number,
                    " ".join(
                        filter(
                            None,
                            [each.number, each.street, each.building, each.unit, each.description],
                        )
                    ),
                )
                for number, each in read.items()
            ]
            notes = [
                _("To add: %(new)s. Already listed: %(old)s.")
                % {"new": len(entries), "old": len(read) - len(entries)}
            ]
            if unread := [name for name in table.columns if name not in columns.values()]:
                notes.append(_("These columns are not read: %(names)s.") % {"names": some(unread)})
    lead = _("One row for each dwelling, in walking order. Columns: %(names)s.")
    title = _("Import the listing of %(code)s") % {"code": area}
    return _page(
        request,
        form,
        title=title,
        back=area,
        lead=lead % {"names": ", ".join(address_sheets.PARTS)},
        rows=rows,
        notes=notes,
    )


@supervisors_page
def outcomes(request: StudyRequest) -> HttpResponse:
    form, rows, notes = UploadForm(posted(request), request.FILES or None), [], []
    stages = [(stage.name, stage.label) for stage in request.study.design.person_stages]
    form.fields["stage"] = forms.ChoiceField(label=_("Stage"), choices=stages)
    if form.is_valid():
        confirmed = "confirmed" in request.POST
        enter = imports.import_outcomes if confirmed else imports.preview_outcomes
        with (
            refusals_on(form),
            warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught,
        ):
            found = enter(
                actor=request.user,
                study=request.study,
                stage=form.cleaned_data["stage"],
                table=form.table(),
            )
            new = sum(each.new for each in found)
            summary = _("New outcomes: %(new)s. Already recorded: %(old)s.") % {
                "new": new,
                "old": len(found) - new,
            }
            if confirmed:
                messages.success(request, summary)
                return redirect(request.study.url("cases"))
            rows = [
                (each.row, f"{each.person} {each.person.member.name}: {each.label}")
                for each in found
            ]
            notes = [
                summary,
                *(str(each.message) for each in caught if each.category is InputWarning),
            ]
    lead = _(
        "Columns: person, outcome and the stage's attributes. No recorded outcome is replaced."
    )
    return _page(request, form, title=_("Import outcomes"), lead=lead, rows=rows, notes=notes)
