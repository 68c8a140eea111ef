"""Revisions and reviews, as events in a case's history."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from surveyops.fieldwork.case_records import Case
from surveyops.fieldwork.history import Event
from surveyops.fieldwork.history_words import Told, name_of
from surveyops.fieldwork.models import Review
from surveyops.log.actions import Action
from surveyops.questionnaires.models import Interview, Revision
from surveyops.questionnaires.queries import has_forms, interviews_in
from surveyops.studies.models import AuditEntry


def answer_events(case: Case, supervising: bool) -> Iterator[Event]:
    """As elsewhere in the history, an interviewer is not shown the reasons for changes."""
    if not has_forms(case.study) or not (
        interviews := {each.pk: each for each in interviews_in(case)}
    ):
        return

    def told(pk: int, title: str, *facts: str) -> Told:
        own = interviews[pk]
        who = name_of(own.person) if own.person and own.person != case else ""
        return Told(
            f"{own.questionnaire.title}: {title}", [who, *facts], (), own.get_absolute_url()
        )

    finished = set[int]()
    revisions = Revision.objects.filter(interview__in=interviews).select_related("by")
    for each in revisions.defer("xml"):
        title = _("Answers recorded") if each.complete else _("Broken off")
        if each.interview_id in finished:
            title = _("Answers changed")
        if each.complete:
            finished.add(each.interview_id)
        reason = _("Reason: %(reason)s") % vars(each) if supervising and each.reason else ""
        yield Event(each.at, str(each.by), told(each.interview_id, title, reason))
    reviews = AuditEntry.objects.filter(
        subject_type=Interview._meta.label_lower,
        subject_id__in=interviews,
        action=Action.REVIEW_ANSWERS,
    )
    for entry in reviews.select_related("actor").order_by():
        verdict = (entry.after or {}).get("review")
        title = str(Review(verdict).label) if verdict else _("Checked, and returned unchanged")
        yield Event(entry.at, str(entry.actor), told(entry.subject_id, title))
