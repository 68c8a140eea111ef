"""What a device did with a roster before we saw it: its edits, and whom it selected.

The caller holds the case, and has saved the roster in the same transaction.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.design import SCREENER, Design
from surveyops.fieldwork.case_records import (
    persons_in,
)
from surveyops.fieldwork.inbox.ordering import EARLIEST
from surveyops.fieldwork.inbox.versions import selection_in_words
from surveyops.fieldwork.models import Household, HouseholdMember
from surveyops.fieldwork.services.screening import snapshot
from surveyops.fieldwork.services.visits import Visit
from surveyops.log.actions import Action
from surveyops.log.services import audit

Given = Mapping[str, Any]


def keep_edits(
    household: Household, edits: Iterable[Given], *, sent_at: datetime, actor: User, visit: Visit
) -> None:
    """Log each as an edit of a draft. Its time moves with the visit's, if that was put right."""
    study = household.dwelling.study
    for edit in edits:
        before, after = (_logged(study.design, edit["line"], edit[x]) for x in ("before", "after"))
        audit.log(
            Action.SAVE_ROSTER,
            household,
            actor=actor,
            study=study,
            before=before,
            after=after,
            affects_weights=False,
        )
        earlier = min(max(sent_at - edit["at"], timedelta()), EARLIEST)
        made = Visit(visit.time() - earlier, visit.by)
        made.log(Action.SAVE_ROSTER, household, actor=actor, study=study)


def _logged(design: Design, line: int, member: Given | None) -> dict[str, object]:
    """Erasure keeps attributes, so what is no value of one stays only in the submission."""
    if member is None:
        return {}
    values = {}
    for each in design.attributes_of(SCREENER):
        with suppress(Refusal):
            values[each.name] = each.clean(member["values"].get(each.name))
    return snapshot([HouseholdMember(line=line, **{**member, "values": values})])


def compare_selection(
    household: Household, given: Given, *, past_line: int, overrule: bool, actor: User, visit: Visit
) -> None:
    """Refuse a selection that is not ours. If a supervisor has chosen to `overrule` it, log that.

    Either way, the device's is never used.
    """
    if "selected" not in given:
        return
    ours = _in_order(
        {"line": each.member.line, "samples": each.samples, "subsamples": each.subsamples}
        for each in persons_in(household.dwelling)
        if each.member.line > past_line
    )
    theirs, session = _in_order(given["selected"]), given.get("session", household.session)
    if (theirs, session) == (ours, household.session):
        return
    study = household.dwelling.study
    if not overrule:
        message = _("The device selected %(device)s, but the server selects %(server)s.")
        both = {
            "device": _in_words(study.design, theirs, session),
            "server": _in_words(study.design, ours, household.session),
        }
        raise Refusal(message % both, reason="selection_differs")
    before, after = ({"lines": [each["line"] for each in own]} for own in (theirs, ours))
    audit.log(
        Action.OVERRULE_SELECTION,
        household,
        actor=actor,
        study=study,
        before=before,
        after=after,
        affects_weights=False,
    )
    visit.log(Action.OVERRULE_SELECTION, household, actor=actor, study=study)


def _in_order(selected: Iterable[Given]) -> list[Given]:
    return [
        {"line": each["line"], **{key: sorted(each[key]) for key in ("samples", "subsamples")}}
        for each in sorted(selected, key=lambda each: each["line"])
    ]


def _in_words(design: Design, selected: list[Given], session: str) -> str:
    who = selection_in_words(design, selected)
    return _("%(who)s, session %(session)s") % {"who": who, "session": session} if session else who
