from collections.abc import Mapping

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.design import Design, Stage
from surveyops.fieldwork.models import Outcome, SampledPerson
from surveyops.fieldwork.rules import stages
from surveyops.fieldwork.services.locks import lock_person
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.log.actions import StageOutcome
from surveyops.log.services import audit


@transaction.atomic
def record_outcome(
    *,
    actor: User,
    person: SampledPerson,
    stage: str,
    disposition: str,
    values: Mapping[str, object],
    version: int | None,
    reason: str = "",
    visit: Visit = NOW,
) -> int | None:
    """Record how a stage ended for a person, and return the version that the caller now knows.

    An empty disposition clears the outcome. To replace an outcome, give the `version`. Give a
    `reason` too, unless a refusal is being converted.
    """
    case, study = person.case, person.study
    person, design = lock_person(person, actor=actor, visit=visit), study.design
    visit.check(actor, study)
    plan = design.person_stage(stage)
    found = plan.disposition(disposition) if disposition else None
    recorded = stages.answers(design, plan, found, values)
    so_far = {each.stage: each for each in person.outcomes.all()}
    saved = so_far.get(stage)
    before = saved and {"outcome": saved.disposition, **saved.values}
    after = {"outcome": found.code, **recorded} if found else None

    if before == after:
        return version
    if version is None and saved:
        raise Refusal(
            _("%(code)s already has this outcome recorded: %(saved)s. Change it on their page.")
            % {"code": person, "saved": "; ".join(_in_words(design, plan, saved))},
            reason="already_finished",
        )
    if version not in (None, person.version):
        raise StaleEdit(version=person.version, saved=_in_words(design, plan, saved))
    stages.check_is_for(design, plan, person.samples)
    stages.check_outcome(design, plan, found, {key: x.disposition for key, x in so_far.items()})

    outcome = saved or Outcome(person=person, stage=stage)
    converted = stages.check_transition(plan, outcome.disposition, found, reason)
    if found is None:
        outcome.delete()
    else:
        if found.code != outcome.disposition:
            outcome.interviewer_id, outcome.recorded_at = visit.worker_id(case, actor), visit.time()
            outcome.converted = converted or (outcome.converted and found.responded)
            person.contacts.filter(stage=stage, pending=True).update(pending=False)
        outcome.disposition, outcome.values = found.code, recorded
        outcome.save()
    if unreached := stages.stages_ended(design, plan, found):
        person.contacts.filter(stage__in=unreached, pending=True).update(pending=False)
    person.version += 1
    person.save(update_fields=["version"])
    if reason.strip():
        after = {**(after or {}), "reason": reason.strip()}
    audit.log(StageOutcome.at(stage), person, actor=actor, study=study, before=before, after=after)
    visit.log(StageOutcome.at(stage), person, actor=actor, study=study)
    return person.version


def _in_words(design: Design, stage: Stage, outcome: Outcome | None) -> list[str]:
    if outcome is None:
        return []
    said = (stage.disposition(outcome.disposition).label, design.describe(outcome.values))
    return list(filter(None, said))
