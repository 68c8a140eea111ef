"""The parts of a bundle that are about forms, held work and the device itself."""

import mimetypes
from typing import Any

from django.db.models import F, Q, QuerySet

from surveyops.common.languages.retelling import retold
from surveyops.fieldwork.models import Review, Submission, SubmissionState
from surveyops.fieldwork.sections import Scope, Section
from surveyops.questionnaires import endings, limits
from surveyops.questionnaires.case_lists import columns_known
from surveyops.questionnaires.models import FormVersion, Interview, Revision
from surveyops.questionnaires.queries import published_forms

_TO_CONTINUE = Q(interview__complete=False) | Q(interview__review=Review.RETURNED)


def state_of(kept: Submission) -> dict[str, str]:
    if kept.state == SubmissionState.APPLIED:
        return {"state": "applied"}
    state = "conflict" if kept.first_id else "held"
    if kept.state == SubmissionState.SET_ASIDE:
        return {"state": state, "reason": "set_aside", "message": kept.note}
    return {"state": state, "reason": kept.reason, "message": retold(kept.message)}


def _held(scope: Scope) -> list[dict[str, str]]:
    own = scope.study.submissions.filter(sender=scope.actor).exclude(state=SubmissionState.APPLIED)
    return [{"id": str(each.key), **state_of(each)} for each in own.defer("content")]


def _latest(scope: Scope) -> QuerySet[Revision]:
    own = Interview.objects.filter(Q(dwelling__in=scope.case_ids) | Q(person__in=scope.person_ids))
    return Revision.objects.filter(interview__in=own, number=F("interview__latest"))


def _interviews(scope: Scope) -> list[dict[str, Any]]:
    latest = _latest(scope).order_by("interview")
    to_continue = latest.filter(_TO_CONTINUE).prefetch_related("comments")
    answers = {each.pk: each for each in to_continue}
    rows = latest.values(
        *("pk", "key", "complete"),
        latest=F("number"),
        form=F("interview__questionnaire__code"),
        dwelling=F("interview__dwelling__code"),
        person=F("interview__person__code"),
        review=F("interview__review"),
        form_version=F("version__number"),
    )
    found = []
    for row in map(dict, rows):
        revision, dwelling, person = (
            answers.get(row.pop("pk")),
            row.pop("dwelling"),
            row.pop("person"),
        )
        comments = revision.comments.all() if revision and row["review"] == Review.RETURNED else []
        row |= {"subject": dwelling or person, "xml": revision.xml if revision else None}
        found.append(row | {"comments": [{"key": x.question, "text": x.text} for x in comments]})
    return found


def _forms(scope: Scope) -> list[dict[str, Any]]:
    design = scope.study.design
    offered = [each.pk for form in published_forms(scope.study) if (each := form.offered)]
    begun = _latest(scope).filter(_TO_CONTINUE).values("version")
    versions = FormVersion.objects.filter(
        Q(pk__in=offered) | Q(pk__in=begun),
        questionnaire__stage__in=[each.name for each in design.stages],
    ).order_by("questionnaire", "number")
    found = []
    for each in versions.select_related("questionnaire", "xform").prefetch_related("files__file"):
        form = each.questionnaire
        partial = endings.partial_outcome(design, design.any_stage(form.stage))
        found.append(
            {
                "form": form.code,
                "title": form.title,
                "stage": form.stage,
                "version": each.number,
                "current": each.pk in offered,
                "columns": columns_known(design, form.stage),
                "partial": partial.code if partial else "",
                "xform": each.xform.sha256,
                "files": {
                    x.name: {"sha256": x.file.sha256, "type": _media_type(x.name)}
                    for x in each.files.all()
                },
            }
        )
    return found


def _media_type(name: str) -> str:
    """Never one that a browser would run as a page."""
    kind = mimetypes.guess_type(name)[0] or ""
    return kind if kind.startswith(("image/", "audio/", "video/")) else "application/octet-stream"


def _device(scope: Scope) -> dict[str, Any]:
    return {
        "user": scope.actor.username,
        "role": scope.role,
        "study": scope.study.name,
        "synthetic": scope.study.synthetic,
        "time_zone": str(scope.study.zone),
        "largest_file": limits.LARGEST_ATTACHMENT,
    }


OWN = {
    "device": Section("Whose bundle it is, and of which study.", _device),
    "forms": Section("The versions of forms to fill or continue, and their files.", _forms),
    "interviews": Section(
        "The latest revisions. Those sent back or broken off have their `xml`.", _interviews
    ),
    "held": Section("Your submissions that are not applied.", _held),
}
