"""What a phone sends: a filled form, with some or all of its files."""

from typing import IO, Any

from django.http import HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.common.languages.retelling import retold
from surveyops.common.size_limits import MEGABYTE, TOO_MUCH, sent_too_much
from surveyops.fieldwork.models import Submission, SubmissionState
from surveyops.questionnaires import limits
from surveyops.questionnaires.collect import protocol
from surveyops.questionnaires.collect.gate import LinkRequest, openrosa
from surveyops.questionnaires.services.from_collect import receive_from_collect

XML_PART = "xml_submission_file"


@openrosa("HEAD", "POST")
def submission(request: LinkRequest) -> HttpResponse:
    """`*isIncomplete*` needs no notice: the answers are whole, and files may follow them."""
    if request.method == "HEAD":
        return HttpResponse(status=204, headers=protocol.headers())
    if int(request.META.get("CONTENT_LENGTH") or 0) > protocol.LARGEST_REQUEST:
        raise Refusal(protocol.request_too_large(), reason="too_large")
    try:
        xml, uploads = _xml(request), _uploads(request)
    except TOO_MUCH as error:
        raise Refusal(sent_too_much(error), reason="too_large") from None
    except MultiPartParserError:
        raise Refusal(_("The request is not well-formed multipart."), reason="invalid") from None
    # Nobody can take a file out of a finished form, so one too large must not keep out the answers.
    large = [name for name, each in uploads.items() if each.size > limits.LARGEST_ATTACHMENT]
    files: dict[str, IO[bytes]] = {name: uploads[name] for name in uploads.keys() - large}
    kept = receive_from_collect(link=request.link, xml=xml, files=files)
    if large:
        message = _(
            "The answers are kept, but '%(name)s' is too large and stays on this phone. "
            "A file can have up to %(most)g MB."
        ) % {"name": large[0], "most": limits.LARGEST_ATTACHMENT / MEGABYTE}
        return protocol.message(message, 413)
    return protocol.message(_receipt(kept), 201)


def _xml(request: LinkRequest) -> str:
    if request.content_type in ("text/xml", "application/xml"):
        content = request.read(limits.LARGEST_XML + 1)
    elif len(parts := request.FILES.getlist(XML_PART)) == 1:
        content = parts[0].read(limits.LARGEST_XML + 1)
    else:
        message = _("The request must have one file named '%(name)s'.") % {"name": XML_PART}
        raise Refusal(message, reason="invalid")
    limits.check_xml(content.decode(errors="replace"))
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise Refusal(_("The XML must be in UTF-8."), reason="invalid") from None


def _uploads(request: LinkRequest) -> dict[str, Any]:
    parts = request.FILES.keys() - {XML_PART}
    sent = [each for part in parts for each in request.FILES.getlist(part)]
    named = {str(each.name): each for each in sent}
    if len(named) < len(sent):
        raise Refusal(_("Two files in the request have the same name."), reason="invalid")
    return named


def _receipt(kept: Submission) -> str:
    facts = {"code": kept.subject, "why": retold(kept.message)}
    if kept.state == SubmissionState.APPLIED:
        return _("The answers of %(code)s are saved.") % facts
    if kept.state == SubmissionState.SET_ASIDE:
        return _("The answers of %(code)s came before, and a supervisor set them aside.") % facts
    return _("The answers of %(code)s are kept, and held for a supervisor. %(why)s") % facts
