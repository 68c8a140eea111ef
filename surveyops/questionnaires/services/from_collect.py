"""Putting a form that ODK Collect sent into the inbox."""

from collections.abc import Mapping
from datetime import datetime
from typing import IO, Any

from django.db.models import Q
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from surveyops.common.errors import Forbidden, Refusal
from surveyops.common.languages.speaking import in_english
from surveyops.fieldwork.device_rights import reaches
from surveyops.fieldwork.inbox.ordering import earliest_visit
from surveyops.fieldwork.models import Review, Submission
from surveyops.fieldwork.paradata import Measured
from surveyops.fieldwork.rules.times import CLOCK_DRIFT
from surveyops.questionnaires.collect.instances import Instance, read_instance
from surveyops.questionnaires.models import KIND, CollectLink, Questionnaire, Revision, Source
from surveyops.questionnaires.services.collect_holdings import end_answered
from surveyops.questionnaires.services.receiving import receive_answers

LONGEST_CODE = 50
# No revision gets this number, so answers that replace it wait for a supervisor.
NO_REVISION = -1


def receive_from_collect(
    *, link: CollectLink, xml: str, files: Mapping[str, IO[bytes]]
) -> Submission:
    """Keep it, to be applied or held. After a refusal nothing is kept, and the phone has it."""
    sent, study = read_instance(xml), link.study
    if not sent.case:
        raise Refusal(
            _(
                "Not saved: these answers name no case, so their form is not from this study. "
                "They stay on this phone. Show them to your supervisor."
            ),
            reason="no_case",
        )
    if len(sent.case) > LONGEST_CODE or not reaches(link, sent.case):
        raise _not_theirs(link, sent)
    forms = study.questionnaires.all()
    form = forms.filter(own_id=sent.form_id).first()
    form = form or forms.filter(code=slugify(sent.form_id)).first()
    at, paradata = _visit(form, sent)
    data = {"form": form.code if form else sent.form_id, "version": sent.version, "xml": xml}
    data |= {"via": Source.COLLECT.value, **(_replacing(form, sent, at) if form else {})}
    # A repeat must say what the first said, though applying that has changed the interview. It is
    # looked for last, so that a twin which is not yet stored has not yet changed anything.
    earlier = study.submissions.filter(key=sent.key, sender=link.user, kind=KIND)
    bodies = (each.data for each in earlier.exclude(checksum=""))
    data = next((x for x in bodies if isinstance(x, dict) and x.get("xml") == xml), data)
    kept = receive_answers(
        actor=link.user,
        study=study,
        key=sent.key,
        case=sent.case,
        at=at,
        data=data,
        files=files,
        paradata=paradata,
    )
    if kept is None:
        raise _not_theirs(link, sent)
    end_answered(link, sent.case)
    return kept


def _not_theirs(link: CollectLink, sent: Instance) -> Forbidden:
    message = _(
        "Not saved: %(code)s is not a case of this link, which is for %(user)s. The answers stay "
        "on this phone. Scan the QR code of whoever has the case, or of their supervisor, and "
        "send again."
    )
    facts = {"code": sent.case[:LONGEST_CODE], "user": link.user}
    return Forbidden(message % facts, reason="not_your_case")


def _visit(form: Questionnaire | None, sent: Instance) -> tuple[datetime, Measured | None]:
    """When the form was finished, and its paradata. If the phone's clock cannot be right, now."""
    now = timezone.now()
    if form is None:
        return now, None
    versions = form.versions.defer("definition")
    version = next((each for each in versions if str(each.number) == sent.version), None)
    ended = sent.ended(version) if version else None
    if version and ended and earliest_visit(form.study, sent.case) <= ended <= now + CLOCK_DRIFT:
        return min(ended, now), sent.paradata(version)
    return now, None


@in_english()
def _replacing(form: Questionnaire, sent: Instance, at: datetime) -> dict[str, Any]:
    """Which revision it replaces. Without one, answers that meet others are held."""
    revisions = Revision.objects.filter(interview__questionnaire=form).defer("xml")
    if sent.edits and (edited := revisions.filter(key=sent.edits).last()):
        if edited.interview.subject.code == sent.case:
            return {"replaces": edited.number, "reason": _("Edited in ODK Collect.")}
        reason = _("Edited in ODK Collect. These answers were first sent for %(code)s.")
        return {"replaces": NO_REVISION, "reason": reason % {"code": edited.interview.subject}}
    own = Q(interview__dwelling__code=sent.case) | Q(interview__person__code=sent.case)
    latest = revisions.filter(own).last()
    # One that was filled before the answers that were sent back is no correction of them.
    if latest and latest.at <= at:
        interview = latest.interview
        if interview.review == Review.RETURNED or not interview.complete:
            return {"replaces": latest.number}
    return {}
