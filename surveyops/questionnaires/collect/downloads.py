"""What a phone fetches: the list of forms, each form, and its files."""

import hashlib
from functools import lru_cache

from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from surveyops.files.models import StoredFile
from surveyops.files.services import open_stored, read_stored
from surveyops.questionnaires.case_lists import case_list
from surveyops.questionnaires.collect import protocol
from surveyops.questionnaires.collect.gate import LinkRequest, openrosa
from surveyops.questionnaires.collect.rights import subjects_listed
from surveyops.questionnaires.collect.setup import absolute
from surveyops.questionnaires.models import FormVersion
from surveyops.questionnaires.services.collect_holdings import give_lists
from xforms.schema import CASE_LIST

CASES = f"{CASE_LIST}.csv"
reading = openrosa("GET", "HEAD")


@reading
def about(request: LinkRequest) -> HttpResponse:
    return protocol.message(_("This link works. Give it to ODK Collect as the server's URL."), 200)


@reading
def form_list(request: LinkRequest) -> HttpResponse:
    """A form with no case due stays listed, or Collect would remove it from the phone."""
    versions = filter(None, (form.offered for form in request.link.study.questionnaires.all()))
    wanted = request.GET.get("formID")
    return protocol.form_list(
        {
            "formID": each.schema.id,
            "name": each.schema.title or each.schema.id,
            "version": each.schema.version,
            "hash": _stored_hash(each.xform.sha256, each.xform),
            "downloadUrl": _address(request, "openrosa_form", each),
            "manifestUrl": _address(request, "openrosa_manifest", each),
        }
        for each in versions
        if not wanted or wanted == each.schema.id
    )


@reading
def xform(request: LinkRequest, form: str, number: int) -> HttpResponseBase:
    return _download(_version(request, form, number).xform, protocol.XML)


@reading
def manifest(request: LinkRequest, form: str, number: int) -> HttpResponse:
    version = _version(request, form, number)
    files = version.files.select_related("file")
    hashes = {each.name: _stored_hash(each.file.sha256, each.file) for each in files}
    hashes[CASES] = _hash(_cases(request, version))
    return protocol.manifest(
        {
            "filename": name,
            "hash": digest,
            "downloadUrl": _address(request, "openrosa_file", version, name),
        }
        for name, digest in hashes.items()
    )


@reading
def file(request: LinkRequest, form: str, number: int, name: str) -> HttpResponseBase:
    version = _version(request, form, number)
    if name == CASES:
        content_type = "text/csv; charset=utf-8"
        return HttpResponse(_cases(request, version), content_type, headers=protocol.headers())
    found = get_object_or_404(version.files, name=name)
    return _download(found.file, "application/octet-stream")


def _version(request: LinkRequest, form: str, number: int) -> FormVersion:
    published = FormVersion.objects.exclude(published_at=None).defer("definition")
    own = published.filter(questionnaire__study=request.link.study)
    return get_object_or_404(own, questionnaire__code=form, number=number)


def _cases(request: LinkRequest, version: FormVersion) -> bytes:
    """No spreadsheet opens it, so no value gets a guard against being run as a formula."""
    form = version.questionnaire
    # For a manifest too: a phone that has the same list already does not fetch it again.
    given = give_lists(request.link).holdings.filter(leaving=False).values("code")
    table = case_list(form, subjects_listed(request.link, form).filter(code__in=given))
    return table.to_csv(index=False, lineterminator="\r\n").encode()


def _address(request: LinkRequest, route: str, version: FormVersion, *more: str) -> str:
    path = reverse(route, args=[request.secret, version.questionnaire.code, version.number, *more])
    return absolute(path, otherwise=request.build_absolute_uri("/"))


def _download(stored: StoredFile, content_type: str) -> FileResponse:
    return FileResponse(
        open_stored(stored),
        as_attachment=True,
        filename=stored.name,
        content_type=content_type,
        headers=protocol.headers(),
    )


def _hash(content: bytes) -> str:
    return f"md5:{hashlib.md5(content, usedforsecurity=False).hexdigest()}"


@lru_cache(maxsize=4096)
def _stored_hash(sha256: str, stored: StoredFile) -> str:
    """Every phone asks often. The checksum is part of the key, since a restore reuses ids."""
    return _hash(read_stored(stored))
