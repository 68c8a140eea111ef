"""Recording the outcome that answers give. The caller holds the case."""

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.languages.speaking import in_english
from surveyops.design import Stage, Values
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
    outcome = endings.outcome_given(stage, ended, finished=finished)
    if ended and ended.responded:
        # One of class P that someone chose, such as "examined at home", is not ours to change.
        ours = endings.revisions_at(subject, stage).filter(partial=True)
        if finished and ended == broken and ours.exists():
            outcome, reason = endings.completed_outcome(stage), _("The interview was finished.")
    elif partial and not (finished or is_edit):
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
    if isinstance(subject, DwellingUnit):
        saved = households.values_of(subject)
    else:
        outcome = subject.outcomes.filter(stage=stage.name).first()
        saved = outcome.values if outcome else {}
    now = endings.taken_from_answers(subject, stage).values
    return endings.values_after(subject.study.design, stage, saved, before=before, now=now)
