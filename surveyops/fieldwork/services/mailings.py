"""Logging a mailing for many cases at once, and handing out its addresses."""

from datetime import date, timedelta

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.validation import check_fields
from surveyops.fieldwork import mailing_lists
from surveyops.fieldwork.caseload import caseload_of
from surveyops.fieldwork.models import MailedCase, Mailing
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import require_role
from surveyops.studies.models import Role, Study

FURTHEST_AHEAD = timedelta(days=366)


@transaction.atomic
def log_mailing(
    *,
    actor: User,
    study: Study,
    name: str,
    sent_on: date,
    stratum: str = "",
    follow_up_only: bool = False,
) -> tuple[Mailing, bool]:
    """Log a mailing to the actor's open cases. Return it, and whether it is new.

    The same mailing sent twice is logged once. A mailing is not a contact attempt, so it changes no
    case's state and no rate.
    """
    require_role(actor, study, Role.ADMINISTRATOR, Role.SUPERVISOR)
    study = Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    audience = {"stratum": stratum, "follow_up_only": follow_up_only}
    given = {"name": name.strip(), "sent_on": sent_on, "created_by": actor, **audience}
    mailing = Mailing(study=study, number=study.mailings.count() + 1, **given)
    check_fields(mailing, ["name"])
    if sent_on > study.day_of() + FURTHEST_AHEAD:
        message = _("%(date)s is more than a year ahead. Check the date.")
        raise Refusal(message % {"date": sent_on}, reason="invalid_date")
    if earlier := study.mailings.filter(**given).first():
        return earlier, False
    load = caseload_of(actor, study)
    cases = mailing_lists.recipients(load, stratum=stratum, follow_up_only=follow_up_only)
    if not (ids := list(cases.values_list("pk", flat=True))):
        raise Refusal(
            _("No open case is among those chosen, so there is nobody to mail."),
            reason="no_open_case",
        )
    mailing.save()
    rows = (MailedCase(mailing=mailing, **{f"{load.link}_id": each}) for each in ids)
    MailedCase.objects.bulk_create(rows, batch_size=500)
    after = {"number": mailing.number, "sent_on": str(sent_on), "cases": len(ids), **audience}
    audit.log(
        Action.LOG_MAILING, mailing, actor=actor, study=study, after=after, affects_weights=False
    )
    return mailing, True


def describe(mailing: Mailing, *, new: bool) -> str:
    count = mailing.cases.count()
    told = ngettext(
        "Mailing %(number)s is logged for %(count)s case.",
        "Mailing %(number)s is logged for %(count)s cases.",
        count,
    ) % {"number": mailing.number, "count": f"{count:,}"}
    return told if new else f"{_('This mailing was already logged.')} {told}"


@transaction.atomic
def download_merge_table(*, actor: User, study: Study, number: int) -> pd.DataFrame:
    require_role(actor, study, Role.ADMINISTRATOR, Role.SUPERVISOR)
    table = mailing_lists.merge_table(caseload_of(actor, study), number)
    if table.empty:
        raise Refusal(
            _("No mailing %(number)s went to your cases.") % {"number": number}, reason="not_found"
        )
    after = f"addresses of mailing {number}"
    audit.log(Action.DOWNLOAD, study, actor=actor, study=study, after=after, affects_weights=False)
    return table
