import io
from pathlib import PurePosixPath
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import FileResponse, HttpResponse, HttpResponseBadRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from surveyops.common.forms import Form
from surveyops.common.ids import is_id
from surveyops.common.pages import posted, refusals_as_messages
from surveyops.files.services import open_stored
from surveyops.frames.queries import psu_frames
from surveyops.frames.shape_matching import ShapeChoices
from surveyops.imports.models import Upload
from surveyops.maps import services
from surveyops.maps.endpoints import view_response
from surveyops.maps.sample_map import SampleMap
from surveyops.maps.tasks import start_pack
from surveyops.maps.uploads import previewed
from surveyops.roles.access import StudyRequest, study_page
from surveyops.studies.models import Role
from tabular import InputError, ReadOptions
from tabular.errors import collected_warnings, some

SEGMENTS_A_PAGE = 50


class PackForm(Form):
    location = forms.ChoiceField(label=gettext_lazy("Segments to print"), required=False)

    def __init__(self, data: Any, locations: list[str], chosen: str) -> None:
        super().__init__(data, initial={"location": chosen})
        choices = [("", _("All")), *((code, _("Those of %s") % code) for code in locations)]
        self.fields["location"].choices = choices  # type: ignore[attr-defined]


@study_page(*services.TAKERS)
def sample_map(request: StudyRequest) -> HttpResponseBase:
    study, chosen = request.study, request.GET.get("location", "")
    if not study.design.frame_kind.draws_psus:
        return redirect(study)
    sample = SampleMap(request.user, study)
    locations = list(dict.fromkeys(each.location.code for each, _area in sample.segments))
    form = PackForm(posted(request), locations, chosen)
    if form.is_valid():
        return redirect(start_pack(actor=request.user, study=study, **form.cleaned_data))
    pack = services.last_pack(request.user, study)
    lacking = [each.code for each, area in sample.segments if area is None]
    listed = [each for each in sample.segments if each[0].location.code == chosen]
    context = {
        "panel": sample.panel(chosen),
        "files": sample.geography.files.values(),
        "has_frame": psu_frames(study).exists(),
        "page": Paginator(listed or sample.segments, SEGMENTS_A_PAGE).get_page(
            request.GET.get("page")
        ),
        "lacking": lacking,
        "lacking_codes": some(lacking),
        "form": form,
        "pack": pack,
        "pack_name": PurePosixPath(pack.name).name if pack else "",
        "formats": [each for each in services.FORMATS.items() if each[0] != "pdf"],
    }
    return render(request, "maps/sample.html", context)


@study_page(*services.TAKERS)
def sample_shapes(request: StudyRequest) -> HttpResponse:
    return view_response(request, SampleMap(request.user, request.study).fill)


@study_page(*services.TAKERS)
def download_map(request: StudyRequest) -> HttpResponseBase:
    """The user's last pack, one segment's pack, or all their segments in another format."""
    actor, study = request.user, request.study
    format, segment = request.GET.get("format", "pdf"), request.GET.get("segment", "")
    with refusals_as_messages(request), collected_warnings():
        if format == "pdf" and not segment:
            if pack := services.last_pack(actor, study):
                file, name = open_stored(pack), PurePosixPath(pack.name).name
                services.record_download(actor=actor, study=study, name=name)
                return FileResponse(file, as_attachment=True, filename=name)
            messages.info(request, _("You have no field pack of this sample. Make one below."))
        elif format in services.FORMATS:
            content, _report = services.export_segments(
                actor=actor, study=study, format=format, segment=segment, language=get_language()
            )
            name = f"{study.code}-{segment or 'segments'}.{format}"
            return FileResponse(io.BytesIO(content), as_attachment=True, filename=name)
    return redirect(study.url("sample_map"))


@study_page(Role.ADMINISTRATOR)
def previewed_shapes(request: StudyRequest) -> HttpResponse:
    """Those of the user's own upload, read as its preview reads them."""
    from surveyops.maps.features import frame_looks

    asked, page = request.GET, request.study.url("import_boundaries")
    if not is_id(asked.get("file", "")):
        return HttpResponseBadRequest(_("Give the file's number."), content_type="text/plain")
    upload = get_object_or_404(Upload, original=asked["file"], page=page, created_by=request.user)
    switches = ("swap_axes" in asked, "repair" in asked, "add" in asked)
    choices = ShapeChoices(asked.get("id", ""), asked.get("projection", ""), *switches)
    try:
        atlas = previewed(upload.original, ReadOptions.from_dict(upload.options), choices)[0].atlas
    except InputError as refusal:
        return HttpResponseBadRequest(str(refusal), content_type="text/plain")
    looks = frame_looks(atlas, by_stratum=False)
    return view_response(request, lambda view: view.add_atlas(atlas, looks))
