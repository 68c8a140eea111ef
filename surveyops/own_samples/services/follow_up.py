"""Starting a follow-up study from another study's respondents."""

from django.db import transaction

from surveyops.accounts.models import User
from surveyops.common.progress import part
from surveyops.designer.services.designs import require_version
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.own_samples.respondents import Respondents, follow_up_sample
from surveyops.own_samples.services.recording import record_sample, same_again
from surveyops.roles.locks import lock_study
from surveyops.selection.models import Draw
from surveyops.studies.models import Study


def take_respondents(*, actor: User, study: Study, chosen: Respondents) -> Draw:
    """Take an earlier study's respondents as this study's sample, and log that in both.

    The actor must administer both studies.
    """
    request, version = chosen.described, study.version
    with part(0.1, 0.6):
        design, sample, parameters = follow_up_sample(actor, study, chosen)
    with part(0.6, 1), transaction.atomic():
        study = lock_study(study, actor=actor)
        if existing := same_again(study, request):
            return existing
        require_version(study, version)
        draw = record_sample(
            actor=actor,
            study=study,
            design=design,
            sample=sample,
            request=request,
            parameters=parameters,
        )
        audit.log(
            Action.GIVE_RESPONDENTS,
            chosen.run,
            actor=actor,
            study=chosen.run.study,
            after=request | {"study": study.code, "cases": len(sample.cases)},
            affects_weights=False,
        )
    return draw
