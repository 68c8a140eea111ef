"""Giving a synthetic study the demo's questionnaire, and its respondents' answers.

Their outcomes are already on record, so the answers are written together, and not one at a time.
"""

from datetime import timedelta
from uuid import NAMESPACE_URL, uuid5

from django.db import transaction
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.fieldwork.models import Outcome, Review
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.questionnaires.models import Interview, Revision, Source
from surveyops.questionnaires.services.forms import add_version, publish_version
from surveyops.rehearsal.questionnaire import FILE_NAME, STAGE, invented_answers, xlsform
from surveyops.rehearsal.services.dating import require_synthetic
from surveyops.studies.models import Study

# Later interviews still wait for their supervisor, unless the study is finished.
REVIEWED_AFTER = timedelta(days=4)


@transaction.atomic
def add_questionnaire(*, actor: User, study: Study, finished: bool) -> None:
    require_synthetic(actor, study)
    study.refresh_from_db()
    draft = add_version(actor=actor, study=study, stage=STAGE, name=FILE_NAME, content=xlsform())
    version = publish_version(actor=actor, version=draft)
    form, now = version.questionnaire, timezone.now()
    form.versions.update(created_at=study.created_at, published_at=study.created_at)
    outcomes = Outcome.objects.filter(
        person__location__study=study,
        stage=STAGE,
        disposition__in=study.design.person_stage(STAGE).responses,
    ).select_related("person__member", "person__location")
    interviews, revisions = [], []
    for outcome in outcomes.order_by("pk"):
        person, at = outcome.person, outcome.recorded_at
        reviewed = finished or person.location.closed_at or at < now - REVIEWED_AFTER
        interview = Interview(
            questionnaire=form,
            location=person.location,
            person=person,
            latest=1,
            complete=True,
            review=Review.APPROVED if reviewed else "",
        )
        known = {**person.member.values, **outcome.values}
        revision = Revision(
            interview=interview,
            number=1,
            version=version,
            key=uuid5(NAMESPACE_URL, f"{study.code}/{person.code}"),
            xml=invented_answers(version.schema, person.code, known, seed=int(study.seed)),
            complete=True,
            source=Source.BROWSER,
            by_id=outcome.interviewer_id,
            at=at,
            received_at=at,
        )
        interviews.append(interview)
        revisions.append(revision)
    Interview.objects.bulk_create(interviews)
    Revision.objects.bulk_create(revisions)
    after = {"revision": 1, "complete": True}
    audit.log_all(
        audit.entry(Action.RECORD_ANSWERS, each, actor=actor, study=study, after=after)
        for each in interviews
    )
