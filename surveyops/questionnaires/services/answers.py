"""Recording a filled form. Every way in ends here."""

import json
from dataclasses import dataclass
from uuid import UUID

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.validation import check_fields
from surveyops.design import Stage
from surveyops.fieldwork.inbox.ordering import ending_of
from surveyops.fieldwork.models import DwellingUnit, Review
from surveyops.fieldwork.rules import stages
from surveyops.fieldwork.services.locks import lock_case, lock_person
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.questionnaires import endings, limits
from surveyops.questionnaires.case_lists import Subject
from surveyops.questionnaires.models import FormVersion, Interview, Questionnaire, Revision, Source
from surveyops.questionnaires.queries import may_change
from surveyops.questionnaires.services.outcomes import follow_answers
from surveyops.roles.access import role_of
from tabular.errors import some
from xforms.answers import MOST_ANSWERS, read_answers
from xforms.safe_xml import read_xml
from xforms.schema import CASE_QUESTION
from xforms.unasked import unasked


@dataclass(frozen=True)
class Filled:
    """`replaces` is the number of the revision that was edited, if one was.

    `partial` asks for the stage's partial outcome, where the form is not `complete`. It `overrules`
    when a supervisor has compared it with what is on record, and chosen it for a `reason`.
    """

    key: UUID
    version: FormVersion
    xml: str
    complete: bool = True
    source: str = Source.BROWSER
    replaces: int | None = None
    reason: str = ""
    partial: bool = False
    overrules: bool = False
    sender: User | None = None


@transaction.atomic
def record_answers(
    *, actor: User, subject: Subject, filled: Filled, visit: Visit = NOW
) -> Revision:
    """Save a filled form as a new revision, and record the stage's outcome if it gives one."""
    form = filled.version.questionnaire
    subject, stage = _lock(actor, subject, form, visit)
    check_xml(subject, filled)
    of = {"dwelling" if isinstance(subject, DwellingUnit) else "person": subject}
    interview = form.interviews.filter(**of).first() or Interview(
        questionnaire=form, location=subject.location, latest=0, complete=False, **of
    )
    if interview.pk and (same := interview.revisions.filter(key=filled.key, xml=filled.xml).last()):
        return same
    is_edit = interview.complete and filled.replaces is not None
    partial = filled.partial and not filled.complete
    if not filled.overrules:
        _check_not_voided(subject, filled, visit)
        _check_replaces(actor, interview, filled)
        if not is_edit:
            _check_not_ended(subject, stage, visit, responds=filled.complete or partial)
    before = endings.taken_from_answers(subject, stage).values
    revision = _add_revision(actor, interview, filled, visit)
    if follow_answers(
        actor=actor,
        subject=subject,
        stage=stage,
        visit=visit,
        before=before,
        is_edit=is_edit or endings.only_adds_answers(form),
        partial=partial,
        reason=filled.reason if filled.overrules else "",
    ):
        revision.partial = True
        revision.save(update_fields=["partial"])
    return revision


def _lock(actor: User, given: Subject, form: Questionnaire, visit: Visit) -> tuple[Subject, Stage]:
    design = given.study.design
    if form.study_id != given.study.pk or form.is_of_households != isinstance(given, DwellingUnit):
        message = _("The form '%(form)s' does not go with %(code)s.")
        raise Refusal(message % {"form": form, "code": given}, reason="wrong_case")
    visit.check(actor, given.study)
    stage = design.any_stage(form.stage)
    if isinstance(given, DwellingUnit):
        return lock_case(given, actor=actor, visit=visit), stage
    person = lock_person(given, actor=actor, visit=visit)
    stages.check_is_for(design, stage, person.samples)
    if not person.interviews.filter(questionnaire=form).exists():
        outcomes = dict(person.outcomes.values_list("stage", "disposition"))
        stages.check_reached(design, stage, outcomes)
    return person, stage


def check_xml(subject: Subject, filled: Filled) -> None:
    limits.check_xml(filled.xml)
    schema = filled.version.schema
    named = read_answers(filled.xml, schema).values.get(CASE_QUESTION, "")
    root = read_xml(filled.xml, most_elements=MOST_ANSWERS)
    said = {"id": root.get("id", schema.id), "version": root.get("version", schema.version)}
    if said != {"id": schema.id, "version": schema.version}:
        message = _("The answers say that they are of another form: '%(id)s', version %(version)s.")
        raise Refusal(message % said, reason="wrong_form")
    # Another server's export names its case in a column of its own.
    if named != subject.code and (named or filled.source != Source.IMPORT):
        message = _("The answers were sent for %(code)s, but name the case '%(named)s'.")
        raise Refusal(message % {"code": subject, "named": named[:100]}, reason="wrong_case")
    if not filled.overrules and (extra := dict(unasked(filled.xml, schema))):
        message = _("There are answers to questions that this version does not ask: %(names)s.")
        raise Refusal(message % {"names": some(extra)}, reason="unknown_questions")


def _check_not_voided(subject: Subject, filled: Filled, visit: Visit) -> None:
    """Another server's export still has them, and may be imported again."""
    if filled.source != Source.IMPORT:
        return
    case = subject if isinstance(subject, DwellingUnit) else subject.case
    voidings = subject.location.voidings.filter(case=case.code)
    later = voidings.filter(at__gte=visit.at) if visit.at else voidings
    # Not in SQL: SQLite refuses to look for a text of over 50,000 bytes.
    if any(json.dumps(filled.xml) in work for work in later.values_list("work", flat=True)):
        message = _("These answers of %(code)s were voided as made up. Leave them out.")
        raise Refusal(message % {"code": subject}, reason="case_voided")


def _check_replaces(actor: User, interview: Interview, filled: Filled) -> None:
    code = {"code": interview.subject}
    if (filled.replaces or 0) > interview.latest:
        message = _("The answers that it changes have not arrived yet.")
        raise Refusal(message, reason="earlier_submission")
    if filled.replaces is None and interview.latest:
        message = _("%(code)s already has other answers to this form.")
        raise Refusal(message % code, reason="already_answered")
    if (filled.replaces or 0) != interview.latest:
        message = _("The answers of %(code)s were changed after this edit was begun.")
        raise Refusal(message % code, reason="stale_version")
    if not may_change(role_of(actor, interview.study), interview):
        message = _("These answers are approved. Ask your supervisor to send them back.")
        raise Refusal(message, reason="already_approved")
    if interview.complete and not filled.complete:
        message = _("The answers of %(code)s are complete, and this edit was not finished.")
        raise Refusal(message % code, reason="edit_unfinished")
    if interview.complete and interview.review != Review.RETURNED and not filled.reason.strip():
        raise Refusal(_("Give the reason for changing the answers."), reason="reason_needed")


def _check_not_ended(subject: Subject, stage: Stage, visit: Visit, *, responds: bool) -> None:
    """A refusal can be converted, but not by an interview that came before it."""
    ending, _worker = ending_of(subject, stage.name) or (None, None)
    if ending is None or ending.disposition.responded:
        return
    facts = {"code": subject, "outcome": ending.disposition.label}
    if not stages.is_open(ending.disposition):
        message = _("%(code)s already has the outcome '%(outcome)s'.")
        raise Refusal(message % facts, reason="already_finished")
    if responds and ending.at > visit.time():
        message = _("The outcome '%(outcome)s' was recorded for %(code)s after this interview.")
        raise Refusal(message % facts, reason="later_work_recorded")


def as_logged(revision: int, *, complete: bool) -> dict[str, int]:
    return {"revision": revision, "complete": complete}


def _add_revision(actor: User, interview: Interview, filled: Filled, visit: Visit) -> Revision:
    interview.latest, interview.complete = interview.latest + 1, filled.complete
    interview.review = ""
    interview.save()
    revision = Revision(
        interview=interview,
        number=interview.latest,
        version=filled.version,
        key=filled.key,
        xml=filled.xml,
        complete=filled.complete,
        source=filled.source,
        by=filled.sender or visit.by or actor,
        at=visit.time(),
        reason=filled.reason.strip(),
    )
    check_fields(revision, ["reason"])
    revision.save()
    after = as_logged(revision.number, complete=filled.complete)
    audit.log(Action.RECORD_ANSWERS, interview, actor=actor, study=interview.study, after=after)
    return revision
