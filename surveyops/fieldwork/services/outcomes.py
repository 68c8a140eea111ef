from collections.abc import Mapping

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.fieldwork.models import Outcome, SampledPerson
from surveyops.fieldwork.queries import progress_of
from surveyops.fieldwork.services.locks import lock_person, worker_id
from surveyops.fieldwork.services.transitions import check_transition
from surveyops.studies import audit
from surveyops.studies.design import Design, Disposition
from surveyops.studies.design.attributes import Values


def answers(
    design: Design, stage: str, ending: Disposition | None, values: Mapping[str, object]
) -> Values:
    recorded = design.clean_values(stage, values)
    if recorded and not (ending and ending.responded):
        raise Refusal(
            _("Answers go only with a completed stage. Clear them, or change the outcome.")
        )
    return recorded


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
) -> int | None:
    """Record how a stage ended for a person, and return the version that the caller now knows.

    An empty disposition clears the outcome. With no `version`, none may be replaced.
    Replacing one needs a `reason`, unless a refusal is converted.
    """
    case, study = person.case, person.study
    person, design = lock_person(person, actor=actor), study.design
    found = design.person_stage(stage).disposition(disposition) if disposition else None
    progress = progress_of(person, design)
    now = progress[design.person_stage(stage).name]
    responded = found is not None and found.responded
    recorded = answers(design, stage, found, values)
    before = now.outcome and {"outcome": now.outcome.disposition, **now.outcome.values}
    after = {"outcome": found.code, **recorded} if found else None

    if before == after:
        return version
    if version != person.version and (version is not None or now.outcome):
        saved = design.describe(now.outcome.values) if now.outcome else ""
        raise StaleEdit(version=person.version, saved=filter(None, [now.label, saved]))
    if not now.reached:
        raise Refusal(_("First complete the stage '%(stage)s'.") % {"stage": now.stage.after})
    for later in progress.values():
        if later.stage.after == stage and later.outcome and not responded:
            raise Refusal(
                _("First clear the outcome of '%(stage)s'.") % {"stage": later.stage.name}
            )

    outcome = now.outcome or Outcome(person=person, stage=stage)
    converted = check_transition(now.stage, outcome.disposition, found, reason)
    if found is None:
        outcome.delete()
    else:
        if found.code != outcome.disposition:
            outcome.interviewer_id, outcome.recorded_at = worker_id(case, actor), timezone.now()
            outcome.converted = converted or (outcome.converted and responded)
            person.contacts.filter(stage=stage, pending=True).update(pending=False)
        outcome.disposition, outcome.values = found.code, recorded
        outcome.save()
    if not responded:
        unreached = [each.name for each in design.person_stages if each.after == stage]
        person.contacts.filter(stage__in=unreached, pending=True).update(pending=False)
    person.version += 1
    person.save(update_fields=["version"])
    if reason.strip():
        after = {**(after or {}), "reason": reason.strip()}
    audit.log(f"record {stage}", person, actor=actor, study=study, before=before, after=after)
    return person.version
