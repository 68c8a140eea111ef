"""Recording the outcome that answers give. The caller holds the case."""

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.languages.speaking import in_english
from surveyops.design import Disposition, Stage, Values
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.rules.rosters import Screener
from surveyops.fieldwork.services import households
from surveyops.fieldwork.services.outcomes import record_outcome
from surveyops.fieldwork.services.screener_outcomes import close_screener
from surveyops.fieldwork.services.visits import Visit
from surveyops.questionnaires import endings
from surveyops.questionnaires.case_lists import Subject


@in_english()
def follow_answers(
    *,
    actor: User,
    subject: Subject,
    stage: Stage,
    visit: Visit,
    before: Values,
    is_edit: bool,
    partial: bool,
    reason: str,
) -> bool:
    """Say whether this recorded the partial outcome. `before` is what the answers gave until now.

    An edit of a complete interview corrects attributes, and never replaces an outcome. Nor does a
    form that only adds answers.
    """
    design = subject.study.design
    if not endings.forms_end(design, stage):
        return False
    ended, broken = endings.outcome_of(subject, stage), endings.partial_outcome(design, stage)
    finished = endings.all_complete(subject, stage) and not (is_edit and ended)
    outcome: Disposition | None = None
    if ended and ended.responded:
        outcome = ended
        # One of class P that someone chose, such as "examined at home", is not ours to change.
        ours = endings.revisions_at(subject, stage).filter(partial=True)
        if finished and ended == broken and ours.exists():
            outcome, reason = endings.completed_outcome(stage), _("The interview was finished.")
    elif finished:
        outcome = endings.completed_outcome(stage)
    elif partial and not is_edit:
        outcome = broken
    if outcome is None or (values := _values(subject, stage, before)) is None:
        return False
    reason = "" if outcome == ended else reason
    if isinstance(subject, DwellingUnit):
        close_screener(
            actor=actor,
            dwelling=subject,
            disposition=outcome.code,
            version=subject.version,
            reason=reason,
            answers=Screener(values=values),
            visit=visit,
        )
        if subject.converted and ended and ended.responded:
            DwellingUnit.objects.filter(pk=subject.pk).update(converted=True)
    else:
        record_outcome(
            actor=actor,
            person=subject,
            stage=stage.name,
            disposition=outcome.code,
            values=values,
            version=subject.version,
            reason=reason,
            visit=visit,
        )
    return partial and outcome == broken and outcome != ended


def _values(subject: Subject, stage: Stage, before: Values) -> Values | None:
    """Only an answer that changed replaces what is on record, so a correction by hand stands.

    None if a required one is missing. The answers are then kept, and the outcome waits.
    """
    if isinstance(subject, DwellingUnit):
        values = dict(households.values_of(subject))
    else:
        saved = subject.outcomes.filter(stage=stage.name).first()
        values = dict(saved.values) if saved else {}
    now = endings.taken_from_answers(subject, stage).values
    for each in endings.attributes_at(subject.study.design, stage):
        name = each.name
        if name in now and (now[name] != before.get(name) or name not in values):
            values[name] = now[name]
        elif name in before and name not in now and not each.required:
            values.pop(name, None)
        if each.required and name not in values:
            return None
    return values
