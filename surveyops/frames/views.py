from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.frames import forms, services
from surveyops.frames.queries import current_controls
from surveyops.frames.tasks import start_frame_import
from surveyops.studies.access import StudyRequest, study_page
from surveyops.studies.models import Role
from tabular import InputError
from tabular.values import as_text

PREVIEW_ROWS = 5


@study_page(Role.ADMINISTRATOR)
def frame(request: StudyRequest) -> HttpResponse:
    form = forms.UploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            original = form.save(actor=request.user, study=request.study)
            return redirect(request.study.url("frame_columns", original.pk))
    context = {"form": form, "frame": request.study.frames.first()}
    return render(request, "frames/frame.html", context)


@study_page(Role.ADMINISTRATOR)
def frame_columns(request: StudyRequest, file: int) -> HttpResponse:
    original = get_object_or_404(request.study.files, pk=file)
    try:
        table = services.read_upload(original)
    except InputError:
        raise Http404 from None
    form = forms.ColumnsForm(posted(request), names=list(table.columns))
    if form.is_valid():
        job = start_frame_import(actor=request.user, original=original, columns=form.columns())
        return redirect(job)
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
