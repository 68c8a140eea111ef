"""The mailings and the follow-up in a case's history."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import QuerySet
from django.utils import formats
from django.utils.translation import gettext as _

from surveyops.common.prepared import Blank, Prepared
from surveyops.fieldwork.case_records import link_to, traces_of
from surveyops.fieldwork.history_words import Told
from surveyops.fieldwork.models import DwellingUnit, FollowUp, MailedCase, SampledPerson


@Prepared
def _mailed(case: Blank, *, link: str) -> QuerySet[MailedCase]:
    return MailedCase.objects.filter(**{link: case}).select_related("mailing__created_by")


@Prepared
def _follow_up(case: Blank, *, link: str) -> QuerySet[FollowUp, tuple[datetime, str, bool]]:
    rows = FollowUp.objects.filter(**{link: case})
    return rows.values_list("draw__created_at", "draw__created_by__username", "drawn")


def mail_events(case: DwellingUnit | SampledPerson) -> Iterator[tuple[datetime, str, Told]]:
    """When, by whom and what. From their rows, since each is logged once for all its cases."""
    traces = traces_of(case)
    for each in _mailed(case, link=link_to(case)) if traces.mailed else ():
        mailing = each.mailing
        day = _("Sent on %(day)s") % {"day": formats.date_format(mailing.sent_on, "j M Y")}
        told = Told(_("Mailing: %(name)s") % {"name": mailing.name}, [day])
        yield mailing.created_at, str(mailing.created_by), told
    for at, by, drawn in _follow_up(case, link=link_to(case)) if traces.in_follow_up else ():
        yield at, by, Told(_("Drawn for follow-up") if drawn else _("Not drawn for follow-up"))
