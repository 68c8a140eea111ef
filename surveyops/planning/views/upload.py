import io
from typing import Any

from django.http import FileResponse, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.planning.forms import TargetsUploadForm
from surveyops.planning.target_import import import_targets, match_domains
from surveyops.planning.target_table import TargetTable, template_of
from surveyops.studies.access import StudyRequest, study_page
from surveyops.studies.design_pages.views import save_design
from surveyops.studies.models import Role
from surveyops.studies.services import check_change
from tabular import write_table


@study_page(Role.ADMINISTRATOR)
def template(request: StudyRequest) -> FileResponse:
    file = io.BytesIO()
    write_table(template_of(request.study.design), file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{request.study.code}-domains.csv")


@study_page(Role.ADMINISTRATOR)
def upload(request: StudyRequest) -> HttpResponse:
    form = TargetsUploadForm(posted(request), request.FILES or None, study=request.study)
    context: dict[str, Any] = {"form": form}
    with refusals_on(form):
        # Read even if a figure is mistyped, so that the file need not be chosen again.
        valid = form.is_valid()
        given = form.table() if form.is_bound and "file" in form.cleaned_data else None
        if given is not None and valid:
            table = TargetTable(given, request.study.design)
            matches = match_domains(table)
            problems = sorted((row, faults) for row, faults in table.problems.items() if faults)
            if problems:
                context["problems"] = problems
                raise Refusal(
                    _("Nothing is imported. Mend the rows below, and choose the file again.")
                )
            found = import_targets(table, matches, form.scale())
            check_change(request.study, found.design)
            context["found"] = found
            form.show_gaps(found.gaps)
            if "confirmed" in request.POST:
                form.require_acceptance(found.gaps)
                return save_design(request, found.design, form, "plan")
    context["previewed"] = {name: form.data.get(name, "") for name in form.fields if name != "file"}
    return render(request, "planning/upload.html", context)
