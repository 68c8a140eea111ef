import io

import pandas as pd
from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.files.services import read_stored_table
from surveyops.frames import forms, services
from surveyops.frames.columns_form import ColumnsForm
from surveyops.frames.queries import current_controls, later_frames, psu_frames
from surveyops.frames.tasks import start_adjacency_import, start_frame_import
from surveyops.studies.access import StudyRequest, frame_page, study_page
from surveyops.studies.models import Role
from tabular import InputError, write_table
from tabular.values import as_text

PREVIEW_ROWS = 5


def table_download(table: pd.DataFrame, name: str) -> FileResponse:
    content = io.BytesIO()
    write_table(table, content)
    content.seek(0)
    return FileResponse(content, as_attachment=True, filename=f"{name}.csv")


@frame_page("areas", instead="list_frame")
def frame(request: StudyRequest) -> HttpResponse:
    sent, of_neighbours = (posted(request), request.FILES or None), "neighbours" in request.POST
    form = forms.UploadForm(*(() if of_neighbours else sent))
    neighbours = forms.NeighboursForm(*(sent if of_neighbours else ()))
    if form.is_valid():
        with refusals_on(form):
            original = form.save(actor=request.user, study=request.study)
            return redirect(request.study.url("frame_columns", original.pk))
    if neighbours.is_valid():
        with refusals_on(neighbours):
            original = neighbours.save(actor=request.user, study=request.study)
            return redirect(start_adjacency_import(actor=request.user, original=original))
    current = psu_frames(request.study).first()
    context = {
        "form": form,
        "neighbours": neighbours,
        "frame": current,
        "later": later_frames(current).select_related("original") if current else [],
        "adjacency": request.study.adjacencies.first(),
    }
    return render(request, "frames/frame.html", context)


@study_page(Role.ADMINISTRATOR)
def frame_table(request: StudyRequest, number: int) -> FileResponse:
    found = get_object_or_404(request.study.frames, version=number)
    name = f"{request.study.code}-frame-{number}"
    if "blanks" in request.GET:
        filled = pd.DataFrame(found.report["filled"], columns=["row", "id", "column", "value"])
        return table_download(filled, f"{name}-blanks")
    return table_download(read_stored_table(found.table), name)


@frame_page("areas", instead="list_frame")
def frame_columns(request: StudyRequest, file: int) -> HttpResponse:
    original = get_object_or_404(request.study.files, pk=file)
    try:
        table = services.read_upload(original)
    except InputError:
        raise Http404 from None
    form = ColumnsForm(posted(request), names=list(table.columns), study=request.study)
    if form.is_valid():
        with refusals_on(form):
            columns = form.columns()
            return redirect(
                start_frame_import(actor=request.user, original=original, columns=columns)
            )
    preview = table.head(PREVIEW_ROWS).map(as_text)
    context = {
        "form": form,
        "original": original,
        "count": len(table),
        "names": list(table.columns),
        "preview": preview.to_numpy().tolist(),
    }
    return render(request, "frames/columns.html", context)


@study_page(Role.ADMINISTRATOR)
def controls(request: StudyRequest) -> HttpResponse:
    form = forms.ControlsForm(posted(request), request.FILES or None, study=request.study)
    if form.is_valid():
        with refusals_on(form):
            original = form.save(actor=request.user, study=request.study)
            name = form.cleaned_data["name"]
            services.import_controls(actor=request.user, original=original, name=name)
            messages.success(request, _("The control totals are saved."))
            return redirect(request.study.url("weights"))
    context = {"form": form, "tables": current_controls(request.study).values()}
    return render(request, "frames/controls.html", context)
