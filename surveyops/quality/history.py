"""Voidings and ordered re-contacts, as events in a case's history."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from surveyops.common.prepared import Blank, Prepared
from surveyops.fieldwork.case_records import Case, traces_of
from surveyops.fieldwork.history import Event
from surveyops.fieldwork.history_words import Told
from surveyops.fieldwork.models import Voiding


@Prepared
def _voidings(location: Blank, code: Blank) -> QuerySet[Voiding]:
    return Voiding.objects.filter(location=location, case=code).select_related("by").defer("work")


def review_events(case: Case, supervising: bool) -> Iterator[Event]:
    """An interviewer learns only that the work is to be done again."""
    page = case.study.url("review_case", case.code) if supervising else ""
    for voiding in _voidings(case.location, case.code) if traces_of(case).voided else ():
        reason = _("Reason: %(reason)s") % vars(voiding) if supervising else ""
        told = Told(_("Voided, to be done again: %s") % voiding.subject, [reason], link=page)
        yield Event(voiding.at, str(voiding.by), told)
    if supervising:
        for order in case.location.ordered_recontacts.filter(case=case.code).select_related("by"):
            facts = [order.reason, order.get_finding_display(), order.note]
            yield Event(order.at, str(order.by), Told(_("Re-contact ordered"), facts, link=page))
